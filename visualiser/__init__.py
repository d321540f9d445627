"""The Mesa (SolaraViz) page."""
