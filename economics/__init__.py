"""Costs, demand, efficient volumes and equilibria, on arrays."""
