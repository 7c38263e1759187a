"""What the test lanes and the benchmarks stand on: the emulated Pico, its firmware, and the type check."""
