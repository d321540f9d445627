"""The paper's figures, worked examples and claims, from real runs."""

from .claims import check_claims
from .writing import reproduce_paper

__all__ = ["check_claims", "reproduce_paper"]
