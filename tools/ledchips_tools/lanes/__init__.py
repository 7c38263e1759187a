"""What the tests and the benchmarks run the library on: an emulated Pico and MicroPython for Linux."""
