id: bscreader_design_subscriber
label: Design Subscriber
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
- id: endpoint
  label: Endpoint
  dtype: string
  default: ''

inputs:
- id: until
  domain: message
  optional: true

outputs:
- id: combiner
  domain: message
  optional: true
- id: tags
  domain: message
  optional: true
- id: precoder
  domain: message
  optional: true
- id: pace
  domain: message
  optional: true
- id: designs
  domain: message
  optional: true

asserts:
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.design_subscriber(bscreader.load_scenario(${scenario}, **${changes}), ${endpoint})

documentation: |-
  This block receives designs over ZMQ, and gives each block its part. It refuses a design that is malformed, out of date or made for another scenario.

  Input until (message): Connect the Precoder's frames. The block reads frame from each message, so that it can refuse a design that starts too far ahead of the reader. It also finishes when the sender does, so that the flowgraph can end by itself.

  Output combiner (message): The weights, for the MMSE Combiner's design.

  Output tags (message): Each tag's backscatter coefficient, mode and predicted SINR, for the Frame Monitor.

  Output precoder (message): The beam and the frame plan, for the Precoder's design.

  Output pace (message): The frame on which the design starts, for the Frame Source's pace.

  Output designs (message): The whole design as JSON, for the Recorder's log.

  Endpoint is the controller's ZMQ address. If it is left empty, the scenario's is used.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes.

file_format: 1
