"""The paper's figures, worked examples and claims, from real runs."""

from .reproduction import reproduce_paper
from .verdicts import check_claims

__all__ = ["check_claims", "reproduce_paper"]
