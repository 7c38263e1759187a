"""Whole transfers in place of single edges, which makes a run quick and changes none of its results."""
