"""What only the test lanes and the benchmarks need."""
