"""Executes the machine code that mpy-cross makes of viper functions, in place of their source, on a simulated board."""
