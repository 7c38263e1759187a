"""Showing a run: in the terminal, as pictures, and as a trace of the pins."""
