"""Lists what users can depend on, one fact to a line.

Each module has `facts(root)`, which describes the installed package and the source tree `root`.
A fact is worded so that an addition leaves it true, and a removal or a change does not. Only
public names are used, so the same code describes any release.
"""

PARTS = ("python", "commands", "scenarios", "grc", "ports", "messages", "outputs", "headers")
