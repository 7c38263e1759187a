"""The buses. Only this package knows the runtimes' modules and the register addresses."""
