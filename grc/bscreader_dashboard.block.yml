id: bscreader_dashboard
label: QT GUI Reader Dashboard
category: '[Backscatter Reader]'
flags: [python]

parameters:
- id: history_s
  label: History (s)
  dtype: real
  default: '10'
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- id: in
  domain: message
  optional: true

asserts:
- ${ history_s > 0 }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.dashboard(${history_s})
    <% win = 'self.%s.widget' % id %>${gui_hint() % win}
  callbacks:
  - set_history_s(${history_s})

documentation: |-
  This Qt widget shows each tag's constellation, mode and state. It also plots the SINRs, the sum rate and the depth of cancellation over time.

  Input in (message): Connect the reader's metrics and symbols to this one port.

file_format: 1
