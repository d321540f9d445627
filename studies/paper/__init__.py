"""The results of the paper behind bargainsim, redone by negotiating agents.

"The paper" is Gao, Iosifidis, Huang, Tassiulas and Li, "Bargaining-based Mobile Data Offloading", IEEE JSAC, 2014, and
"the report" is its technical report, which adds the posted prices and the worked examples.

    reproduction, summary_page    write the folder that `bargainsim paper` makes
    simulations, worked_examples  redo the paper's figures and the report's examples
    verdicts                      tries every claim on every market
    claim, *_claims               say what a claim is, and state each one with its check
    markets, trial_market         list the markets, and run the agents on one of them
"""

from .reproduction import reproduce_paper
from .verdicts import check_claims

__all__ = ["check_claims", "reproduce_paper"]
