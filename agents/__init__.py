"""The MNO, APO and group agents, and their messages."""
