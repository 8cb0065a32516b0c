id: bscreader_usrp_front_end
label: USRP Front End
category: '[Backscatter Reader]'
flags: [python, throttle]

parameters:
- id: scenario
  label: Scenario (file, lab or paper)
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
- id: tx_gain_db
  label: TX Gain (dB)
  dtype: raw
  default: None
- id: rx_gain_db
  label: RX Gain (dB)
  dtype: raw
  default: None
- id: seed
  label: Stand-in's Seed
  dtype: int
  default: '1'
  hide: part

inputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }

outputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }
- id: events
  domain: message
  optional: true

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ seed >= 0 }
- ${ isinstance(changes, dict) }
- ${ tx_gain_db is None or isinstance(tx_gain_db, (int, float, list, tuple)) }
- ${ rx_gain_db is None or isinstance(rx_gain_db, (int, float, list, tuple)) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.usrp_front_end(bscreader.load_scenario(${scenario}, **${changes}), seed=${seed})
    assert self.${id}.input_signature().max_streams() == ${num_antennas}, "${id}: the number of ports must equal the scenario's radio.antennas"
    self.${id}.set_tx_gain(${tx_gain_db})
    self.${id}.set_rx_gain(${rx_gain_db})
  callbacks:
  - set_tx_gain(${tx_gain_db})
  - set_rx_gain(${rx_gain_db})

documentation: |-
  This block drives one or several USRPs, as the scenario's [radio] section describes them. It checks the locks, the sample rate and the frequency, starts both directions at the same instant, and ramps the power up. It turns the carrier off when the flowgraph stops or the radio fails.

  It transmits only if radio.kind is usrp. With any other kind, as in the built-in scenarios, it opens the stand-in: a fake USRP with the simulated air and tags behind it. The block has run on the stand-in only, never on hardware.

  Input tx (N streams): The samples to transmit, from the reader.

  Output rx (N streams): The received samples, for the reader.

  Output events (message): A dictionary that counts overflows, underflows, late packets and restarts. It is sent whenever a count changes.

  TX Gain and RX Gain are one number, a list with a number for each antenna, or None for the scenario's gain. A change while running is not ramped.

  Scenario is a TOML file, or the built-in lab, paper or stickers. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes, and the numbers of antennas and tags that they state.

file_format: 1
