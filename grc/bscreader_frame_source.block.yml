id: bscreader_frame_source
label: Frame Source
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
- id: lockstep
  label: Lockstep
  dtype: bool
  default: 'False'

inputs:
- id: pace
  domain: message
  optional: true
- id: until
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.frame_source(bscreader.load_scenario(${scenario}, **${changes}).frame_format, ${lockstep})

documentation: |-
  This block makes the carrier's envelope. Each frame begins with a marker: a pattern in the carrier's amplitude by which the tags keep time.

  Input pace (message): From the Design Subscriber's pace. It says on which frame each design starts, and holds any commands that go over the air.

  Input until (message): Connect the Packet Decoder's status if the flowgraph is to end by itself. The messages are ignored, but a source that is waiting in lockstep finishes when their sender does.

  Output out (1 stream): The envelope, for the Precoder. The stream tags frame_start and sounding_beam mark where each frame and each sounding beam begins.

  Lockstep holds each frame back until the controller has decided its design. Turn it on in a simulation and off with a radio.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes.

file_format: 1
