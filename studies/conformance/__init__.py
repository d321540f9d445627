"""The checks that a user's own protocol, strategy, order rule, split or cost keeps the rules of a negotiation.

The thing that is checked is called the subject. `trials` sets up small negotiations with it, `checks` says what must
be true of each, and `runner` runs every check in every trial. Every built-in subject passes.
"""
