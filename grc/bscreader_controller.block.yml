id: bscreader_controller
label: Controller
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
- id: method
  label: Method
  dtype: string
  default: ''
- id: lockstep
  label: Lockstep
  dtype: bool
  default: 'False'

inputs:
- id: reports
  domain: message
  optional: true

asserts:
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.controller(bscreader.load_scenario(${scenario}, **${changes}), ${lockstep})
    self.${id}.set_method(${method})
  callbacks:
  - set_method(${method})

documentation: |-
  This block solves for the next design on a thread of its own. It has no output port, because it publishes each design over ZMQ at the scenario's controller.endpoint, where the Design Subscriber and the tags' gateway both receive it.

  Input reports (message): Connect both the Channel Estimator's csi and the Packet Decoder's status to this one port.

  Method is joint, mrt-zf, single-antenna or another live method. If it is left empty, the scenario's method is used.

  In lockstep it answers every frame. Otherwise, when the solver falls behind, it answers only the newest.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes.

file_format: 1
