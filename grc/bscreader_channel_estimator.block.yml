id: bscreader_channel_estimator
label: Channel Estimator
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
- id: num_antennas
  label: Antennas (N)
  dtype: int
  default: '4'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }

outputs:
- id: csi
  domain: message
  optional: true

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.channel_estimator(bscreader.load_scenario(${scenario}, **${changes}).frame_format)
    assert self.${id}.input_signature().max_streams() == ${num_antennas}, "${id}: the number of ports must equal the scenario's radio.antennas"

documentation: |-
  This block estimates each tag's forward and backward channel from the sounding, by least squares. It also estimates the noise covariance, and decides whether each tag is present.

  Input in (N streams): The outputs of the Leakage Canceller, with their stream tags.

  Output csi (message): One sounding report per frame, with the estimates of the tags' channels, the leakage and the noise.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes, and the numbers of antennas and tags that they state.

file_format: 1
