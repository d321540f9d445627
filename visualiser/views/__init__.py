"""The parts of the page, each a function from a session to markup."""
