id: bscreader_report_publisher
label: Report Publisher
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

inputs:
- id: reports
  domain: message
  optional: true

asserts:
- ${ isinstance(changes, dict) }

templates:
  imports: from gnuradio import bscreader
  make: |-
    bscreader.report_publisher(bscreader.load_scenario(${scenario}, **${changes}))

documentation: |-
  This block takes the Controller's place when the controller runs as a process of its own (bscreader controller). It publishes the reports over ZMQ at the scenario's controller.reports_endpoint.

  Input reports (message): Connect both the Channel Estimator's csi and the Packet Decoder's status to this one port.

  Scenario is a TOML file, or the built-in lab or paper. Changes override it, as in {"tags": {"count": 4}}. Give every block of one reader the same scenario and changes.

file_format: 1
