"""Support code that only the test lanes and the benchmarks use."""
