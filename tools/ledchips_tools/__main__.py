"""``python -m ledchips_tools``."""

import os
import sys

# Python puts the current folder first in sys.path, where a board's code.py or secrets.py would hide a standard module.
if not sys.flags.safe_path and sys.path[0] == os.getcwd():
    del sys.path[0]

from ledchips_tools.cli import main

sys.exit(main())
