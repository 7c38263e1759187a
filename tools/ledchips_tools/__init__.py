"""The tools that run on the PC, behind the ``ledchips`` command."""
