"""Groups that form by messages, before the talks.

The APOs take turns. The MNO, which holds the disclosures, quotes what each move would pay. An APO makes its best
move that every new partner accepts. A partition at which nobody moves is individually stable in the sense of
A. Bogomolnaia and M. O. Jackson, "The Stability of Hedonic Coalition Structures", Games and Economic Behavior 38, 2002.

`turns.py` has the rules of that game, and `forecast.py` the payoffs that are quoted. `member.py` and
`coordinator.py` play it by messages. `search.py` sets it up, and can play it with no messages for the direct solver.
"""
