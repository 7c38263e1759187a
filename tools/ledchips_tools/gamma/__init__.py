"""``ledchips gamma``: from a panel's measurements to BD81849 codes and EEPROM images."""
