"""``python -m ledchips_tools``."""

import sys

from ledchips_tools.cli import main

sys.exit(main())
