"""Buttons and fields. Each names the action that it sends to the session."""

from collections.abc import Iterable, Sequence
from typing import Any

from ...support.markup import Node, el

Action = Sequence[Any]
_LISTED = 200  # names; a longer list is no way to find one


def button(label: str, *action: Any, **attributes: Any) -> Node:
    return el("button", label, type="button", action=action, **attributes)


def select(label: str, value: str, options: Iterable[str], action: Action, **more: Any) -> Node:
    """`options` are values, or a dict of values and their words. A `value` that is not among them is added."""
    words = options if isinstance(options, dict) else {option: option for option in options}
    choices = [el("option", text, value=option) for option, text in words.items()]
    if value not in words:
        choices.insert(0, el("option", value, value=value, disabled=True))
    return el("select", choices, aria_label=label, data_value=value, action=action, **more)


def entry(label: str, value: str, action: Action | None, **more: Any) -> Node:
    return el("input", type="text", aria_label=label, data_value=value, action=action, spellcheck="false", **more)


def checkbox(label: str, checked: bool, *action: Any) -> Node:
    return el("input", type="checkbox", aria_label=label, title=label, data_value="on" * checked, action=action)


def name_picker(label: str, value: str | None, names: Sequence[str], action: Action, nobody: str | None = None) -> Node:
    """A list of names, or a field to type one in if there are many. `nobody` labels the empty choice."""
    if len(names) > _LISTED:
        return entry(label, value or "", action, placeholder=nobody, title="Type a name")
    return select(label, value or "", ({"": nobody} if nobody else {}) | {name: name for name in names}, action)


def labelled(control: Node, caption: str | None = None, **more: Any) -> Node:
    return el("label", el("span", caption or control.attributes["aria-label"]), control, class_="field", **more)
