"""Drivers for the BD2808, BD18377, BD18378, BD81849 and STP1612PW05."""

__version__ = "0.2.0"
