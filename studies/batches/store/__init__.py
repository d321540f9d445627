"""The store: the one SQLite file in which a batch keeps its study and its results."""

from .database import failure_causes

__all__ = ["failure_causes"]
