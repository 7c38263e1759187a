"""``python -m ledchips_tools``."""

import os
import sys

# Python has put the user's folder first. A board's code.py or secrets.py there would be run as its own module.
if not sys.flags.safe_path and sys.path[0] == os.getcwd():
    del sys.path[0]

from ledchips_tools.cli import main

sys.exit(main())
