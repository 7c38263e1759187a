"""The microcontroller's peripherals, on which the shims of both runtimes are built."""
