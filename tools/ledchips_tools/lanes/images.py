"""``make firmware``: downloads the firmware images."""

import sys

from ledchips_tools.sim.firmware.images import download, every, find

__all__ = ["download", "every", "find"]

if __name__ == "__main__":
    sys.exit(download())
