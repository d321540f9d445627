"""The Mesa agents, and the messages by which they negotiate.

An agent knows its own parameters and what messages have told it, and nothing else.

- `negotiator.py` is what both sides of a talk do alike. An offer is answered there.
- `buyers.py` has the MNO, and `sellers.py` the APOs and their groups.
- `strategy.py` and `strategies/` decide what an agent asks for.
- `messages.py` is what agents can say, and `bus.py` delivers it.
- `book.py` is what the MNO knows, and `schedule.py` takes it through a protocol's stages.
- `picker.py` asks a user's live order rule whom the MNO should meet next.
- `formation/` lets the APOs choose their groups before the talks.
"""
