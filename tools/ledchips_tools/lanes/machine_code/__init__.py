"""Compiles viper functions with mpy-cross, and runs their machine code on an emulated CPU with a simulated board."""
