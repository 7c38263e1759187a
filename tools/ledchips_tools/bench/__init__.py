"""``make bench``: speed and memory on the emulated Pico, each figure beside its target or its baseline."""
