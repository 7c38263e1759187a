"""``--web``: the live rig as a page in a browser."""
