"""CircuitPython's versions of the inner loops. They hand work to the firmware's C code, and may allocate."""
