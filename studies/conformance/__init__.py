"""The checks that every built-in protocol, strategy, order rule, split and cost passes, for users' own."""

from .runner import Verdict, check_conformance, subjects_to_check, verdicts

__all__ = ["Verdict", "check_conformance", "subjects_to_check", "verdicts"]
