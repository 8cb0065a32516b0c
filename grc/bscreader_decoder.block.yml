id: bscreader_decoder
label: Packet Decoder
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
- id: num_tags
  label: Tags per Frame (M)
  dtype: int
  default: '3'
  hide: part
- id: num_antennas
  label: Antenna Inputs (N, or 0 for none)
  dtype: int
  default: '0'
  hide: part

inputs:
- label: tag
  domain: stream
  dtype: complex
  multiplicity: ${ num_tags }
- label: antenna
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }

outputs:
- id: packets
  domain: message
  optional: true
- id: status
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true

asserts:
- ${ 1 <= num_tags <= 32 }
- ${ 0 <= num_antennas <= 32 }
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.decoder(bscreader.load_scenario(${scenario}, **${changes}).frame_format)
    assert self.${id}.input_signature().min_streams() == ${num_tags}, "${id}: the number of ports must equal the scenario's tags per frame"

documentation: |-
  This block decodes the packets in each stream. It follows each tag's own clock, and uses the mode (the modulation and the code) that the tag was commanded to use.

  Input tag (M streams): The outputs of the MMSE Combiner, with their stream tags.

  Input antenna (N streams, or none): The outputs of the Leakage Canceller. With them, the decoder can follow a tag that has moved since its sounding, and can subtract decoded tags from the others.

  Output packets (message): A PDU for each packet that passes its CRC. It holds the payload's bytes, with the tag's number, the time, the SINR and the phase as metadata.

  Output status (message): One frame status per frame: how many packets were expected and decoded on each stream, and the measured SINR.

  Output symbols (message): A PDU of received symbols for each tag and frame, from which to draw a constellation.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes, and the numbers of antennas and tags that they state.

file_format: 1
