"""Figures from outcomes, shared by reports and the page."""
