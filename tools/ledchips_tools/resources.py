"""Where the board library, the wiring files and the examples are, in a checkout or an installed wheel."""

from pathlib import Path

import ledchips

_HERE = Path(__file__).resolve().parent
_DATA = _HERE / "data" if (_HERE / "data").is_dir() else _HERE.parents[1]

LIBRARY = Path(ledchips.__file__).resolve().parent
BOARDS = _DATA / "boards"
EXAMPLES = _DATA / "examples"
