id: bscreader_monitor
label: Frame Monitor
category: '[Backscatter Reader]/Parts'
flags: [python]

parameters:
- id: scenario
  label: Scenario
  dtype: string
  default: lab
- id: changes
  label: Changes by Section
  dtype: raw
  default: '{}'
  hide: part

inputs:
- id: in
  domain: message
  optional: true

outputs:
- id: metrics
  domain: message
  optional: true

asserts:
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.monitor(bscreader.load_scenario(${scenario}, **${changes}))

documentation: |-
  This block joins what the other blocks know about each frame into one message. The loop runs without it, but the dashboard and the Recorder need it.

  Input in (message): Connect the Channel Estimator's csi, the Packet Decoder's status and the Design Subscriber's tags to this one port.

  Output metrics (message): One dictionary per frame, with each tag's SINR and backscatter coefficient, the sum rate and the depth of cancellation.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes.

file_format: 1
