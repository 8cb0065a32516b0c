"""Prints one part's facts. Usage, with tests/ on the path: python -m formats.surface PART ROOT"""

import importlib
import sys
from pathlib import Path

part, root = sys.argv[1:]
facts = importlib.import_module(f"formats.surface.{part}").facts(Path(root).resolve())
print(*dict.fromkeys(facts), sep="\n")
