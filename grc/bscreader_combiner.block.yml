id: bscreader_combiner
label: MMSE Combiner
category: '[Backscatter Reader]/Parts'
flags: [python]

parameters:
- id: num_antennas
  label: Antennas (N)
  dtype: int
  default: '4'
  hide: part
- id: num_tags
  label: Tags per Frame (M)
  dtype: int
  default: '3'
  hide: part
- id: weights
  label: Weights
  dtype: raw
  default: None

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }
- id: design
  domain: message
  optional: true

outputs:
- label: tag
  domain: stream
  dtype: complex
  multiplicity: ${ num_tags }

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ 1 <= num_tags <= 32 }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.combiner(${num_antennas}, ${num_tags})
    self.${id}.set_weights(self.${id}.weights() if ${weights} is None else ${weights})
  callbacks:
  - self.${id}.set_weights(self.${id}.weights() if ${weights} is None else ${weights})

documentation: |-
  This block separates the tags. It computes Gᴴy, where y holds one sample from each antenna and the N×M matrix G holds the weights. New weights take effect at a frame stream tag, or at once in streams that have none.

  Input in (N streams): The outputs of the Leakage Canceller.

  Input design (message): From the Design Subscriber's combiner. It holds a design's weights, which wait until a frame of that design arrives.

  Output tag (M streams): One stream for each tag that sends in this frame. The frame plan says which tag is on which stream.

  Weights sets G by hand. None leaves the weights as they are.

file_format: 1
