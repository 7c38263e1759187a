"""The script's loader and clock, and CPython stand-ins for the built-in modules of both runtimes."""
