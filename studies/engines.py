"""The choice between the two engines that give an outcome: agents that negotiate, and the direct solver."""

from collections.abc import Callable

from ..records.outcome import Outcome
from ..scenarios.scenario import Scenario
from ..solver import solve
from ..support.errors import InputError, unknown_name

ENGINES = ("agents", "solve")
Engine = Callable[[Scenario], Outcome]


def find_engine(name: str) -> Engine:
    """Return `negotiate` for the name "agents", and `solve` for the name "solve"."""
    if name not in ENGINES:
        raise unknown_name("engine", name, ENGINES)
    if name == "solve":
        return solve
    from ..model import negotiate  # Mesa is slow to import, and the solver does not need it

    return negotiate


def engine_for(name: str | None, scenario: Scenario) -> Engine:
    """Return the named engine, or with no name the one that suits the scenario.

    Only agents play strategies. If the scenario sets none, the solver gives the same outcome sooner.
    """
    if name == "solve" and scenario.strategies:
        raise InputError("only agents play strategies; use --engine agents")
    default = "agents" if scenario.strategies else "solve"
    return find_engine(name or default)
