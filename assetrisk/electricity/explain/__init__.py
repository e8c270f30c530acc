"""Unfolds one asset's figures. Its scores and their steps are read from the run's workings, not computed again."""

from assetrisk.electricity.explain.asset import explain

__all__ = ["explain"]
