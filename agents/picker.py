"""Asking a user's live order rule whom the MNO should meet next."""

from ..scenarios.order_rules import Lineup, LiveOrder
from ..support.errors import StrategyError, defined_at, quoted, user_code


class Picker:
    """Calls a `LiveOrder` rule during one negotiation, and checks and remembers its answers."""

    def __init__(self, rule: LiveOrder, lineup: Lineup) -> None:
        self._rule = rule
        self._lineup = lineup
        self._picks: dict[tuple[int, int], str] = {}

    def __call__(self, waiting: list[str], paid: dict[str, float | None]) -> str:
        """The name of the next party, which is one of `waiting`.

        `paid` holds the payment of each party met so far, or None if it did not sign. A copied model goes through
        the earlier talks again. It gets the remembered answers, since the rule may have drawn them by chance.
        """
        moment = (len(waiting), len(paid))
        if self._picks.get(moment) not in waiting:
            self._picks[moment] = self._ask(waiting, paid)
        return self._picks[moment]

    def _ask(self, waiting: list[str], paid: dict[str, float | None]) -> str:
        with user_code("the order rule"):
            name = self._rule.pick(self._lineup, list(waiting), dict(paid))
        if not isinstance(name, str) or name not in waiting:
            raise StrategyError(
                f"the order rule{defined_at(self._rule.pick)} picked {quoted(name)}, who is not waiting"
            )
        return name
