"""Loops that leave the work to the firmware. CPython uses them too."""
