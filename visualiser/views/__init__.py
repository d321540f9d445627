"""The parts of the page. Each is a function from a `Session` to markup, and changes nothing.

editor.py is the side bar, with editor_order.py and editor_fields.py. timeline.py and narration_bar.py stand above the
tabs, and each file named *_tab.py is a tab. controls.py and cards.py hold what these are made of.
"""
