"""Where this copy's files were installed. Nothing here loads GNU Radio or a compiled module."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

_BLOCKS_FOLDER = Path("share/gnuradio/grc/blocks")
_BLOCK_FILE = "bscreader_reader.block.yml"


def compiled_folder() -> Path:
    """The package's folder with the compiled modules. An editable install has its source apart."""
    module = find_spec("bscreader._kernels")
    return Path(module.origin).parent if module and module.origin else Path(__file__).parents[2]


def folders_that_grc_searches() -> list[Path]:
    """GRC does not look in a venv, or in a prefix of the user's own."""
    listed = [
        Path(part) for part in os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep) if part
    ]
    return listed + [
        Path(root) / _BLOCKS_FOLDER for root in (sys.base_prefix, "/usr", "/usr/local")
    ]


def grc_blocks_folder() -> Path | None:
    """The folder with the GRC blocks. Those installed with this copy come before any others."""
    prefixes = (*compiled_folder().resolve().parents, Path(sys.prefix))
    folders = [prefix / _BLOCKS_FOLDER for prefix in prefixes] + folders_that_grc_searches()
    return next((folder.resolve() for folder in folders if (folder / _BLOCK_FILE).is_file()), None)
