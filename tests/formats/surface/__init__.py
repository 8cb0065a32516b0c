"""Lists what users can depend on, one fact to a line.

Each module has `facts(root)`, which describes the installed package and the source tree `root`.
A fact is worded so that an addition leaves it true, and a removal or a change does not. Only
public names are used, so the same code describes any release.
"""

import os
import subprocess
import sys
from pathlib import Path

PARTS = (
    "python",
    "commands",
    "scenarios",
    "grc",
    "ports",
    "messages",
    "radio_messages",
    "outputs",
    "headers",
)


def facts_of(part, root):
    """From a process of its own, since some parts start Qt or a flowgraph."""
    path = os.pathsep.join(filter(None, (str(Path(__file__).parents[2]), os.getenv("PYTHONPATH"))))
    command = [sys.executable, "-m", __name__, part, root]
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.check_output(command, env=environment, text=True, timeout=170).splitlines()
