"""Simulates whole transfers in place of single edges. This makes a run faster and changes none of its results."""
