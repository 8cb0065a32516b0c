id: bscreader_simulated_channel
label: Simulated Channel and Tags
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
- id: seed
  label: Seed
  dtype: int
  default: '1'
- id: real_time
  label: Real Time
  dtype: bool
  default: 'False'
- id: lockstep
  label: Lockstep
  dtype: enum
  default: None
  options: ['None', 'True', 'False']
  option_labels: [Automatic, 'Yes', 'No']
  hide: part

inputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }
- id: payloads
  domain: message
  optional: true

outputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }
- id: truth
  domain: message
  optional: true

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ seed >= 0 }
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.simulated_channel(bscreader.load_scenario(${scenario}, **${changes}), seed=${seed}, lockstep=${lockstep}, real_time=${real_time})
    assert self.${id}.input_signature().max_streams() == ${num_antennas}, "${id}: the number of ports must equal the scenario's radio.antennas"

documentation: |-
  This block simulates the radio, the air and the tags, as the scenario's [simulation] section describes them. Wired tags get their commands over ZMQ, so the block has no input for those. All other tags hear theirs in the transmitted samples.

  Input tx (N streams): The samples that the reader transmits.

  Input payloads (message): PDUs of bytes. Each is sent once, by the tag whose number is in the PDU's tag field.

  Output rx (N streams): The samples that the reader receives: the leakage, the tags' reflections and noise.

  Output truth (message): Each frame's true channel and the packets that the tags sent, for scoring. The reader never sees it.

  Lockstep stops time until a frame's commands have arrived. Set it as on the reader. Without it, or with Real Time, the block runs no faster than the clock.

  Scenario is a TOML file, or the built-in lab, paper or stickers. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes, and the numbers of antennas and tags that they state.

file_format: 1
