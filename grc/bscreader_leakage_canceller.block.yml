id: bscreader_leakage_canceller
label: Leakage Canceller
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
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.leakage_canceller(bscreader.load_scenario(${scenario}, **${changes}).frame_format)
    assert self.${id}.input_signature().max_streams() == ${num_antennas}, "${id}: the number of ports must equal the scenario's radio.antennas"

documentation: |-
  This block subtracts the reader's own carrier. In each sounding it measures the leakage from every transmit antenna to every receive antenna, so it can follow a change of beam at once. Between soundings it tracks drift and carrier offset.

  Input in (N streams): The outputs of Frame Sync, with their stream tags.

  Output out (N streams): What remains: the tags' signals and noise. The first sample after each sounding has a leakage stream tag with the estimate.

  A Function Probe can read depth_db: how far the leakage was suppressed in the last frame.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes, and the numbers of antennas and tags that they state.

file_format: 1
