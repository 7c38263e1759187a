"""Real firmware on an emulated Pico."""
