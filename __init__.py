"""One-to-many bargaining between a mobile operator and Wi-Fi owners."""
