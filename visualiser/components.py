"""The page's figures as Mesa components, for a `SolaraViz` of your own."""

from contextlib import suppress
from typing import Any

import solara
from mesa.visualization.utils import update_counter

from ..model import BargainingModel
from ..records.outcome import Outcome
from ..solver import solve
from ..support.errors import InputError
from ..support.markup import Node, el
from .figures.network import network
from .figures.payoffs import payoffs_figure
from .figures.talk import talk_figure
from .markup_widget import Tree
from .negotiation_state import Moment


def _use_moment(model: BargainingModel) -> Moment:
    update_counter.get()
    moment = solara.use_memo(
        lambda: Moment(model.source.market, model.messages, str(model.rules.protocol), model.parties), [model]
    )
    moment.move_to(model.round, model.parties)
    return moment


def _shown(figure: Node) -> Any:
    return Tree(el("div", figure, style="width:100%"))


def _equilibrium(model: BargainingModel) -> Outcome | None:
    with suppress(InputError):
        return solve(model.source)
    return None


@solara.component
def NetworkFigure(model: BargainingModel) -> Any:
    moment = _use_moment(model)
    return _shown(network(moment, moment.latest.party if moment.latest else None, {}))


@solara.component
def TalkFigure(model: BargainingModel) -> Any:
    moment = _use_moment(model)
    return _shown(talk_figure(moment, moment.latest, model.rules.protocol.bargains))


@solara.component
def PayoffsFigure(model: BargainingModel) -> Any:
    plan = solara.use_memo(lambda: _equilibrium(model), [model])
    moment = _use_moment(model)
    return _shown(payoffs_figure(moment, plan, None))
