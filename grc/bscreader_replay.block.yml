id: bscreader_replay
label: Replay
category: '[Backscatter Reader]'
flags: [python]

parameters:
- id: folder
  label: Recorded Folder
  dtype: string
  default: recording
- id: real_time
  label: Real Time
  dtype: bool
  default: 'False'

outputs:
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

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.replay(${folder}, ${real_time})

documentation: |-
  This block decodes a folder that the Recorder or bscreader run --record wrote, and gives the same packets as the live run. It runs in real time or as fast as it can.

  Output packets (message): A PDU for each packet that passes its CRC. It holds the payload's bytes, with the tag's number, the time, the SINR and the phase as metadata.

  Output metrics (message): One dictionary per frame, with each tag's SINR and backscatter coefficient, the sum rate and the depth of cancellation.

  Output csi (message): One sounding report per frame, with the estimates of the tags' channels, the leakage and the noise.

  Output symbols (message): A PDU of received symbols for each tag and frame, from which to draw a constellation.

file_format: 1
