id: bscreader_frame_sync
label: Frame Sync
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
- id: delay_samples
  label: Known Delay
  dtype: raw
  default: None

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }
- id: frames
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ delay_samples is None or delay_samples >= 0 }
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.frame_sync(bscreader.load_scenario(${scenario}, **${changes}).frame_format, ${delay_samples})
    assert self.${id}.input_signature().max_streams() == ${num_antennas}, "${id}: the number of ports must equal the scenario's radio.antennas"

documentation: |-
  This block finds each frame's marker in the leakage, and so measures the delay from the transmitter to the receiver.

  Input rx (N streams): The samples received on each antenna.

  Input frames (message): From the Precoder's frames. The block copies it into the frame stream tag, so that later blocks know what was transmitted.

  Output out (N streams): The same samples, unchanged. The first one of each sounding has a frame stream tag, and the first one after lost samples has a gap stream tag.

  Known Delay is in samples. Leave it at None, unless there is too little leakage to hear the marker.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes, and the numbers of antennas and tags that they state.

file_format: 1
