"""The buses, which move packets to pins. Only this package knows the runtimes' modules and the register addresses."""
