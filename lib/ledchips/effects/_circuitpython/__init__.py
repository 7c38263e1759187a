"""CircuitPython's versions of the inner loops. They hand the work to the firmware's C code, and so they allocate."""
