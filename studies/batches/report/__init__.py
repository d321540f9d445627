"""The report of a store: its tables and plots in one HTML file. `writing` puts the parts together."""
