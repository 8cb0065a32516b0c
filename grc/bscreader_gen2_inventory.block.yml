id: bscreader_gen2_inventory
label: Gen2 Inventory
category: '[Backscatter Reader]'
flags: [python, throttle]

parameters:
- id: scenario
  label: Scenario (file, stickers or shelf)
  dtype: string
  default: stickers
- id: changes
  label: Changes by Section
  dtype: raw
  default: '{}'
  hide: part
- id: seconds
  label: Seconds (0 for no end)
  dtype: real
  default: '0'
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part
- id: tid_words
  label: TID Words
  dtype: int
  default: '0'
  hide: part
- id: user_words
  label: User Memory Words
  dtype: int
  default: '0'
  hide: part
- id: log
  label: Log (.csv or .jsonl; % codes give the time)
  dtype: string
  default: ''

outputs:
- id: reads
  domain: message
  optional: true

asserts:
- ${ isinstance(changes, dict) }
- ${ seconds >= 0 }
- ${ seed >= 0 }
- ${ 0 <= tid_words <= 32 }
- ${ 0 <= user_words <= 32 }

templates:
  imports: |-
    import time
    from gnuradio import bscreader
  make: |-
    bscreader.gen2_inventory(bscreader.load_scenario(${scenario}, **${changes}), ${seconds} or float("inf"), ${seed}, ${tid_words}, ${user_words}, time.strftime(${log}))

documentation: |-
  This block finds and reads commercial EPC Gen2 tags, as bscreader inventory does. It drives the scenario's radio itself and has no streams, because a scheduler's buffers would make its answers to the tags too late. It turns the carrier off when the flowgraph stops or the radio fails.

  It transmits only if radio.kind is usrp. It has run in simulation and on the stand-in USRP, never on hardware.

  Output reads (message): A PDU for each read of a tag. It holds the EPC, with the time, the frequency, and each antenna's level and phase as metadata.

  Scenario is a TOML file, or the built-in stickers or shelf. Changes override it, as in {"gen2": {"region": "eu"}}. Log names a new file for the reads, as in reads-%H%M%S.csv.

file_format: 1
