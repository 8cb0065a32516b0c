id: bscreader_reader
label: Backscatter Reader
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
  label: Antennas (N)
  dtype: int
  default: '4'
  hide: part
- id: method
  label: Method
  dtype: string
  default: ''
- id: lockstep
  label: Lockstep
  dtype: enum
  default: None
  options: ['None', 'True', 'False']
  option_labels: [Automatic, 'Yes', 'No']
  hide: part

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }
- id: packets
  domain: message
  optional: true
- id: metrics
  domain: message
  optional: true
- id: csi
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true
- id: designs
  domain: message
  optional: true
- id: frames
  domain: message
  optional: true

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.reader(bscreader.load_scenario(${scenario}, **${changes}), lockstep=${lockstep})
    assert self.${id}.input_signature().max_streams() == ${num_antennas}, "${id}: the number of ports must equal the scenario's radio.antennas"
    self.${id}.set_method(${method})
  callbacks:
  - set_method(${method})

documentation: |-
  This is the whole reader. Connect its outputs to a radio or to the simulated channel, and connect that block's outputs back to its inputs.

  Input rx (N streams): The samples received on each antenna.

  Output tx (N streams): The samples to transmit on each antenna.

  Output packets (message): A PDU for each packet that passes its CRC. It holds the payload's bytes, with the tag's number, the time, the SINR and the phase as metadata.

  Output metrics (message): One dictionary per frame, with each tag's SINR and backscatter coefficient, the sum rate and the depth of cancellation.

  Output csi (message): One sounding report per frame, with the estimates of the tags' channels, the leakage and the noise.

  Output symbols (message): A PDU of received symbols for each tag and frame, from which to draw a constellation.

  Output designs (message): Each new design in full, for the Recorder.

  Output frames (message): The design and the beam with which each frame was transmitted, for the Recorder.

  Method is joint, mrt-zf, single-antenna or another live method. If it is left empty, the scenario's method is used.

  Lockstep holds each frame back until its design is ready, so that a simulation repeats exactly. Automatic turns it on in a simulation and off with a radio, which cannot wait.

  Scenario is a TOML file, or the built-in lab, paper or stickers. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes, and the numbers of antennas and tags that they state.

file_format: 1
