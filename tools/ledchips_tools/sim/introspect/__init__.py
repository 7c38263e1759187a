"""Finds out which chips and pixels a script uses, from its source and from its constructor calls."""
