"""Scenario files: reading, checking and saving them.

A document is the keys and values of such a file. `reading.py` makes a `Scenario` of one, and `saving.py` goes back.
Its APOs, cells and areas come as entries or as a table: `rows.py` hides which, and `section.py` checks their values.
"""
