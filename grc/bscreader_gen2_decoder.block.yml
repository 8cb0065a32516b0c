id: bscreader_gen2_decoder
label: Gen2 Decoder
category: '[Backscatter Reader]'
flags: [python]

parameters:
- id: num_antennas
  label: Antennas (N)
  dtype: int
  default: '1'
  hide: part
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: 2e6
- id: code
  label: Line Code
  dtype: enum
  default: None
  options: [None, "'fm0'", "'miller2'", "'miller4'", "'miller8'"]
  option_labels: [Automatic, FM0, Miller-2, Miller-4, Miller-8]
  hide: part
- id: link_frequency_hz
  label: Link Frequency (Hz)
  dtype: raw
  default: None
  hide: part
- id: prints
  label: Print the Conversation
  dtype: bool
  default: 'False'

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ num_antennas }

outputs:
- id: replies
  domain: message
  optional: true
- id: commands
  domain: message
  optional: true
- id: misses
  domain: message
  optional: true

asserts:
- ${ 1 <= num_antennas <= 32 }
- ${ 50e3 <= sample_rate_hz <= 1e9 }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.gen2_decoder(${num_antennas}, ${sample_rate_hz}, ${code}, ${link_frequency_hz}, ${prints})

documentation: |-
  This block listens to a commercial EPC Gen2 reader and its tags, as bscreader decode does in a file. It only receives, so any SDR can feed it.

  Input in (N streams): The samples of each antenna as the radio gives them, with the reader's carrier still in them.

  Output replies (message): A PDU for each reply of a tag. It holds the EPC, or else all the bits, with the kind, the time, the SNR and the phases as metadata.

  Output commands (message): A PDU for each command of the reader. It holds the bits, with the command's name and fields as metadata.

  Output misses (message): An empty PDU for each collision or reply that was left out, with the reason as metadata.

  Leave Line Code at Automatic and Link Frequency at None to take both from the reader's Query, or from the reply itself.

file_format: 1
