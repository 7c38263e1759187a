"""``ledchips deploy`` and ``ledchips selftest``: putting the library on a board."""
