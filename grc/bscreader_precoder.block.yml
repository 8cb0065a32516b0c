id: bscreader_precoder
label: Precoder
category: '[Backscatter Reader]/Parts'
flags: [python]

parameters:
- id: num_antennas
  label: Antennas (N)
  dtype: int
  default: '4'
  hide: part
- id: amplitude
  label: Amplitude
  dtype: real
  default: '0.7'

inputs:
- label: in
  domain: stream
  dtype: complex
- id: design
  domain: message
  optional: true

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }
- id: frames
  domain: message
  optional: true

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ 0 < amplitude <= 1 }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.precoder(${num_antennas}, ${amplitude})
  callbacks:
  - set_amplitude(${amplitude})

documentation: |-
  This block multiplies the envelope by the beam, which is one complex weight per antenna. During a sounding it steps through the sounding beams. A beam changes exactly on the sample that the Frame Source marked, and no output exceeds full scale.

  Input in (1 stream): The envelope, from the Frame Source.

  Input design (message): From the Design Subscriber's precoder. It holds a design's beam and its frame plan: which tags are sounded, and which tag and mode each stream carries.

  Output tx (N streams): The samples to transmit on each antenna.

  Output frames (message): The design, beam and frame plan with which each frame was really transmitted. Connect it to Frame Sync.

  Amplitude scales a beam of unit norm, as a fraction of full scale.

file_format: 1
