"""Support code for the test lanes, the firmware download and the type check."""
