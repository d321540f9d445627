"""The mathematics of the model, on arrays, with no agents and no messages.

Each folder builds on those listed after it:

- `equilibria`: the payoffs under each protocol.
- `cooperative`: cooperative games, and the ways in which a group can split its payoff.
- `offloading`: the market itself, and the volumes that maximise welfare.
- `numerics`: general numerical tools.

Both the agents and the direct solver call this code. It imports no libraries but NumPy, SciPy and Clarabel.
"""
