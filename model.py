"""The Mesa model: it seats the agents, delivers their messages a round at a time, and collects data."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mesa
import numpy as np

from .agents.bus import Bus
from .agents.buyers import MnoAgent
from .agents.formation.coordinator import FormationCoordinator
from .agents.formation.member import FormationMember
from .agents.formation.search import FormationSearch, start_forming
from .agents.messages import Message
from .agents.negotiator import Negotiator, TalkState
from .agents.sellers import ApoAgent, GroupAgent
from .economics.offloading.market import Market
from .economics.offloading.parties import Parties
from .protocols.graph.conversion import from_graph, redraw, to_graph, with_graph
from .protocols.resolved_settings import ResolvedSettings
from .records.ledger import Ledger
from .records.outcome import Outcome
from .records.trace import write_trace
from .scenarios.loading import Source
from .support import limits
from .support.errors import InputError, StrategyError, located
from .support.files import PathLike


class BargainingModel(mesa.Model):
    """One negotiation. `source` and the keywords are those of `load`; `rng` is Mesa's name for the seed.

    `graph` is the record of groups and order. It may be given, as in `with_graph`, and edited until the first
    step, which reads it.
    """

    def __init__(self, source: Source = "example", *, rng: Any = None, graph: Any = None, **kwargs: Any) -> None:
        # Mesa's page knows a catch-all only by the name `kwargs`, and from 3.5 passes a scenario of its own.
        settings, given = kwargs, kwargs.pop("scenario", None)
        if given is not None and not type(given).__module__.startswith("mesa."):
            source = given
        if rng is not None and settings.get("seed") is None:
            whole = isinstance(rng, int | np.integer)
            settings["seed"] = int(rng if whole else np.random.default_rng(rng).integers(2**63))
        scenario = with_graph(source, graph, **settings)
        if len(scenario.market) > limits.AGENTS:
            raise InputError(
                f"{scenario.source}: {len(scenario.market):,} APOs are more than the limit of {limits.AGENTS:,} "
                "agents; use solve"
            )
        super().__init__(rng=scenario.seed)
        # Mesa reserves the name `scenario`.
        self.source, self.rules = scenario, ResolvedSettings(scenario)
        self.rules.check_playable()
        self.parties = self.rules.seated(scenario.parties)
        self.graph = to_graph(self.parties)
        self.bus = Bus()
        self.ledger = Ledger(scenario.market, self.bus.messages)
        self.undecided: list[tuple[Negotiator, TalkState]] = []
        market, links = scenario.market, (self.bus, self.undecided)
        self.mno = MnoAgent(self, self.rules.mno_strategy, *links, market.cells, market.areas)
        strategies = self.rules.apo_strategies(market.names)
        self.apos = [ApoAgent(self, *pair, *links) for pair in zip(market.apos, strategies, strict=True)]
        self.groups: list[GroupAgent] = []
        self._seat_groups()
        self._picks = 0
        self.forming: FormationSearch | None = None  # set while groups form
        self._regroupings: list[tuple[int, Parties]] = []  # the parties, up to so many messages
        self.running = True
        self.datacollector = mesa.DataCollector(_REPORTERS)

    @property
    def round(self) -> int:
        return self.bus.round

    @property
    def messages(self) -> list[Message]:
        return self.bus.messages

    def step(self) -> None:
        """One round of delivery, recorded by the data collector."""
        if self.running:
            self.advance()
        self.ledger.catch_up()
        self.datacollector.collect(self)

    def advance(self, onward: bool = False) -> None:
        """One round of delivery, or `onward` as many as need no attention here.

        While a strategy waits for a person's move, it is only asked again.
        """
        if self.undecided:
            waiting = self.undecided[:]
            self.undecided.clear()
            for agent, talk in waiting:
                agent.speak(talk)
        else:
            try:
                plain = onward and self.round and self.forming is None and self.source.live_order is None
                self.bus.deliver(until=self.undecided if plain else None)
                if self.bus.round == 1:
                    self._open()
                elif self.forming is not None:
                    self._follow(self.forming)
            except InputError:
                self.running = False
                with located(self.source.source):
                    raise
        book = self.mno.book
        if book is not None and len(book.picked) > self._picks:
            self._picks, self.parties = len(book.picked), book.final_order()
            redraw(self.graph, self.parties)
        if self.bus.quiet and not self.undecided:
            self.running = False
            self.release()

    def finish(self) -> Outcome:
        """Go on to the end without collecting data for each round, and give the outcome."""
        while self.running:
            sent = len(self.messages)
            was_waiting = bool(self.undecided)
            self.advance(onward=True)
            if was_waiting and self.undecided and len(self.messages) == sent:
                agent = self.undecided[0][0]
                raise StrategyError(f"round {self.round}: the strategy of {agent.name!r} waits for a person's move")
        return self.outcome()

    def outcome(self, messages: int | None = None) -> Outcome:
        """What has been signed so far, or within the first `messages` messages."""
        ledger = self.ledger.catch_up() if messages is None else Ledger(self.source.market, self.messages)
        book = self.mno.book
        return ledger.catch_up(messages).outcome(
            str(self.rules.protocol),
            self.parties if messages is None else self.parties_at(messages),
            book.error if book else 0.0,
            optimality_gap=book.gap if book else 0.0,
            assumptions=self.source.assumptions,
        )

    def parties_at(self, messages: int) -> Parties:
        """The parties as they were once so many messages had been sent. They differ only while groups form."""
        return next((parties for last, parties in self._regroupings if messages <= last), self.parties)

    def save_trace(self, path: PathLike) -> None:
        """Write the messages so far as a trace that `replay` can check."""
        write_trace(path, self.outcome(), self.trace_header())

    def trace_header(self) -> dict[str, Any]:
        strategies = {name: str(strategy) for name, strategy in self.rules.strategies.items()}
        complete = self.mno.done and self.bus.quiet
        return {"seed": self.source.seed, "strategies": strategies, "complete": complete}

    def release(self) -> None:
        """Let the model be freed. Mesa 3.3 keeps every model that has agents, to number them."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _seat_groups(self) -> None:
        parties = self.parties
        wanted = [(group.name, group.members, float(parties.power[place])) for place, group in parties.groups.items()]
        seated = [(agent.name, frozenset(agent.members), agent.power) for agent in self.groups]
        if set(seated) == {(name, frozenset(members), power) for name, members, power in wanted}:
            return
        for agent in self.groups:
            agent.remove()
        self.groups = [
            GroupAgent(self, name, members, power, self.rules.group_strategy(name, members), self.bus, self.undecided)
            for name, members, power in wanted
        ]

    def _open(self) -> None:
        """Read the graph, and begin with formation or with the talks."""
        parties = self.parties = self.rules.seated(from_graph(self.graph, self.parties))
        forming = self.forming = start_forming(self.rules, self.source.formation, parties)
        if forming is None:
            self._convene()
            return
        cells, areas = self.source.market.cells, self.source.market.areas
        FormationCoordinator(
            self.mno,
            forming.turns,
            parties.apo_names,
            lambda apos: forming.forecast(Market.of(cells, apos, areas)),
            self.bus,
        )
        for agent, power in zip(self.apos, parties.apo_power.tolist(), strict=True):
            FormationMember(agent, forming.rule, self.bus)
            agent.join(power, None)

    def _follow(self, forming: FormationSearch) -> None:
        """Keep the graph in step with the moves, and convene the talks once everyone has heard the result."""
        if forming.turns.moves > len(self._regroupings):
            move = next(message for message in reversed(self.messages) if message.kind == "regroup")
            self._regroupings.append((move.seq - 1, self.parties))
            self.parties = forming.parties()
            redraw(self.graph, self.parties)
        if self.bus.quiet:
            self.forming = None
            self._convene()

    def _convene(self) -> None:
        """Have every APO disclose to whoever bargains for it."""
        rules, parties = self.rules, self.parties
        self._seat_groups()

        def weigh(market: Market, parties: Parties) -> dict[int, Any]:
            return rules.weights(market, parties, lambda others: rules.protocol.rehearse(market, others)[0].payoff)

        self.mno.expect(parties, rules.protocol.checked_schedule, weigh, rules.picker(parties))
        for agent, power, place in zip(self.apos, parties.apo_power.tolist(), parties.place.tolist(), strict=True):
            agent.join(power, parties.groups[place].name if place in parties.groups else None)


def _mno_payoff(model: BargainingModel) -> float:
    return model.ledger.saving - model.ledger.paid - model.ledger.mno_delay


def _welfare(model: BargainingModel) -> float:
    return model.ledger.saving - model.ledger.loss - model.ledger.lost_to_delay


_REPORTERS = {
    "round": "round",
    "messages": lambda model: len(model.messages),
    "deals": lambda model: len(model.ledger.deals),
    "failed": lambda model: len(model.ledger.failed),
    "payments": lambda model: model.ledger.paid,
    "mno_payoff": _mno_payoff,
    "welfare": _welfare,
}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A run keeps all that it makes, so Python's cycle collector would only rescan it, ever more slowly."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def negotiate(source: Source, *, trace: PathLike | None = None, **settings: Any) -> Outcome:
    """Have agents negotiate a scenario by messages. `settings` are those of `load`.

    With `trace`, the messages are written there, also if a strategy stops the run.

    >>> round(negotiate("example").mno_payoff, 6)
    88.4
    """
    # The model is out of reach by the time that the collector resumes, so its first, cheapest pass frees it.
    with _collector_paused():
        return _played(BargainingModel(source, **settings), trace)


def _played(model: BargainingModel, trace: PathLike | None) -> Outcome:
    try:
        outcome = model.finish()
    except StrategyError:
        if trace is not None:
            model.save_trace(trace)
        raise
    finally:
        model.release()
    if trace is not None:
        write_trace(trace, outcome, model.trace_header())
    return outcome
