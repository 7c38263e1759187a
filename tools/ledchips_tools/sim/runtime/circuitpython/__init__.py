"""CircuitPython's modules. Like the real ones, they refuse a pin that is in use and a bus that is not locked."""
