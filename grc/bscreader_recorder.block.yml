id: bscreader_recorder
label: Recorder
category: '[Backscatter Reader]'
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
- id: num_antennas
  label: Antennas (N, or 0 for tables alone)
  dtype: int
  default: '4'
  hide: part
- id: folder
  label: Folder (new; % codes give the time)
  dtype: string
  default: run-%Y%m%d-%H%M%S

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }
- id: log
  domain: message
  optional: true

asserts:
- ${ 0 <= num_antennas <= 32 }
- ${ isinstance(changes, dict) }

templates:
  imports: |-
    import time
    from gnuradio import bscreader
  make: |-
    bscreader.recorder(bscreader.load_scenario(${scenario}, **${changes}), time.strftime(${folder}), samples=${num_antennas} > 0)

documentation: |-
  This block writes a run into a new folder: the received samples as SigMF, the designs that were applied, and CSV tables of metrics, channels and packets. If the disk fills, recording ends with every file whole and the flowgraph runs on.

  Input rx (N streams, or none): The same streams that the reader receives. Without them, only the tables are written.

  Input log (message): Connect the reader's packets, metrics, designs and frames to this one port.

  Scenario is a TOML file, or the built-in lab, paper or stickers. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes, and the numbers of antennas and tags that they state.

file_format: 1
