"""What a script builds, learnt from its source and from its calls."""
