"""Where the board library, the wiring files and the examples are, in a checkout or an installed wheel."""

from pathlib import Path

import ledchips

_PACKAGE_FOLDER = Path(__file__).resolve().parent
_DATA_FOLDER = _PACKAGE_FOLDER / "data" if (_PACKAGE_FOLDER / "data").is_dir() else _PACKAGE_FOLDER.parents[1]

LIBRARY = Path(ledchips.__file__).resolve().parent
BOARDS = _DATA_FOLDER / "boards"
EXAMPLES = _DATA_FOLDER / "examples"
