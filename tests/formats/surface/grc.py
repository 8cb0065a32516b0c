"""What a saved flowgraph refers to: block ids, parameters and ports.

A flowgraph may leave a parameter out, so the defaults count too.
"""

import yaml


def block_facts(block):
    name = block["id"]
    for parameter in block.get("parameters", ()):
        subject = f"{name} parameter {parameter['id']}"
        yield f"{subject} is {parameter['dtype']}, by default {parameter.get('default')!r}"
        yield from (f"{subject} accepts {option}" for option in parameter.get("options", ()))
    for side in ("inputs", "outputs"):
        ports = block.get(side, ())
        yield f"{name} requires {sum(not port.get('optional') for port in ports)} of its {side}"
        streams = [port for port in ports if port["domain"] == "stream"]
        for place, port in enumerate(streams):
            count = port.get("multiplicity", 1)
            yield f"{name} {side}: stream {place} is {port['dtype']}, times {count}"
        yield from (f"{name} {side}: message {port['id']}" for port in ports if port not in streams)


def facts(root):
    for path in sorted(root.glob("grc/*.block.yml")):
        yield from block_facts(yaml.safe_load(path.read_text()))
