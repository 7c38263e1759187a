"""The standard modules that both runtimes have, such as ``time``, ``os`` and ``asyncio``."""
