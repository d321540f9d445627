"""The two ways to an outcome: agents that negotiate, or the direct solver."""

from collections.abc import Callable

from ..records.outcome import Outcome
from ..scenarios.scenario import Scenario
from ..solver import solve
from ..support.errors import InputError, unknown_name

ENGINES = ("agents", "solve")
Engine = Callable[[Scenario], Outcome]


def find_engine(name: str) -> Engine:
    if name not in ENGINES:
        raise unknown_name("engine", name, ENGINES)
    if name == "solve":
        return solve
    from ..model import negotiate

    return negotiate


def engine_for(name: str | None, scenario: Scenario) -> Engine:
    """By default agents if the scenario sets strategies; otherwise the solver, which gives the same sooner."""
    if name == "solve" and scenario.strategies:
        raise InputError("only agents play strategies; use --engine agents")
    return find_engine(name or ("agents" if scenario.strategies else "solve"))
