"""A program or a command line that was written against a release keeps working."""

import inspect

import pytest
from api_surface import command_lines, parameters, pinned, samples
from plugged import only_built_ins  # noqa: F401 (a fixture)

import bargainsim as bs
from bargainsim.agents.messages import KINDS

PINNED = pinned("public_api.txt")
NAMES = [name for name in PINNED if name.isidentifier()]
MEMBERS = [name for name in PINNED if "." in name]
COMMANDS = pinned("public_commands.txt")


def still_fits(released, present):
    """Whether every call that fitted the `released` parameters fits the `present` ones."""
    positional = [one for one in released if not one.startswith("*")]
    added = set(present) - set(released)
    return (
        present[: len(positional)] == positional
        and set(released) <= set(present)
        and all(one.endswith("=") for one in added)
    )


@pytest.mark.parametrize("present", [["b", "a"], ["a"], ["a", "b", "c"], ["a", "*b"]])
def test_the_check_sees_a_changed_signature(present):
    assert still_fits(["a", "b"], ["a", "b", "c="])
    assert not still_fits(["a", "b"], present)


def test_every_public_name_is_pinned():
    assert sorted(NAMES) == sorted(bs.__all__)


@pytest.mark.parametrize("name", [name for name in NAMES if PINNED[name]])
def test_released_calls_still_fit(name):
    assert still_fits(PINNED[name], parameters(getattr(bs, name)))


def test_released_attributes_are_still_there(tmp_path):
    objects, broken = samples(tmp_path), []
    for member in MEMBERS:
        owner, name = member.split(".")
        declared = getattr(type(objects[owner]), name, None)
        if inspect.isfunction(declared):
            kept = still_fits(["self", *PINNED[member]], parameters(declared))
        else:
            kept = declared is not None or hasattr(objects[owner], name)
        if not kept:
            broken.append(member)
    assert broken == []


@pytest.mark.parametrize("function", [bs.load, bs.solve, bs.negotiate, bs.BargainingModel, bs.graph_of])
def test_released_settings_are_still_taken(function):
    assert function("example", **dict.fromkeys(PINNED["**settings"])) is not None
    with pytest.raises(bs.InputError, match="protocl"):
        function("example", protocl="concurrent")


def test_every_command_keeps_its_arguments_and_flags():
    """A new flag fails this too, until it is pinned."""
    assert {name: set(words) for name, words in command_lines().items()} == {
        name: set(words) for name, words in COMMANDS.items()
    }


def test_released_message_bodies_keep_their_fields():
    released = {name.removeprefix("body:"): fields for name, fields in PINNED.items() if name.startswith("body:")}
    assert released.keys() == KINDS.keys()
    assert [(kind, name) for kind in released for name in released[kind] if not hasattr(KINDS[kind], name)] == []


def test_the_collector_and_the_result_of_formation_keep_their_names():
    model = bs.BargainingModel("example", formation=True)
    model.step()
    assert set(PINNED["columns:datacollector"]) <= set(model.datacollector.get_model_vars_dataframe())
    assert set(PINNED["fields:formation"]) <= set(dir(model.finish().formation))
