"""Pin-level chip models. They share no code and no constant with the drivers that they check."""
