"""Cooperative game theory: the Shapley value, the nucleolus, the core, and how a group splits its payoff."""
