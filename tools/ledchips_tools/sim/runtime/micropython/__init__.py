"""Stand-ins for MicroPython's built-in modules."""
