"""A user's slips, which `tests/test_types.py` type-checks. Each comment names the error that mypy must report."""
# ruff: noqa: B018

import bargainsim as bs

bs.negotiat("example")  # attr-defined
bs.negotiate("example", protocl="concurrent")  # call-arg
bs.negotiate("example", protocol=3)  # arg-type
bs.negotiate(3)  # arg-type
bs.solve("example", wave_size="two")  # arg-type
bs.solve("example").welfar  # attr-defined
bs.solve("example").messages[0].snder  # attr-defined
bs.load("example", group=["a1,a2"])  # call-arg
bs.load("example").with_settings(ordr="reversed")  # call-arg
bs.load("example").market.nmes  # attr-defined
bs.BargainingModel("example", stratgies="zeuthen")  # call-arg
bs.compare("example", sed=1)  # call-arg
bs.graph_of("example", ordr="reversed")  # call-arg
bs.best_order("example", "least", protocl="waves")  # call-arg
bs.best_partition("example", pair_cots=1)  # call-arg
bs.stability("example").stabel  # attr-defined
bs.batch("study.toml", "runs.db", replicatons=2)  # call-arg
bs.view("example", protocl="waves")  # call-arg
bs.Formation(pair_cost="high")  # arg-type


class Wordy(bs.Strategy):
    def propose(self, talk: bs.Talk) -> str:  # override
        return talk.partnr  # attr-defined
