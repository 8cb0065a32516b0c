"""Writes the reference pages into a folder. Usage: python scripts/reference_pages FOLDER

The pages use nothing that Python, click or pybind11 format in their own way, such as type
annotations and usage lines, so they are the same with any version of those.
"""

import sys
from pathlib import Path

import commands_page
import python_page

NOTICE = "<!-- scripts/reference writes this page from the source. Edit the source. -->"

folder = Path(sys.argv[1])
for name, page in (("python", python_page), ("commands", commands_page)):
    text = "\n\n".join(filter(None, page.paragraphs()))
    (folder / f"{name}.md").write_text(f"{text}\n\n{NOTICE}\n", encoding="utf-8")
