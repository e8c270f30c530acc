"""Unfolds one asset's figures. Every number shown is read from the run's workings; none is computed again."""

from assetrisk.electricity.explain.asset import explain

__all__ = ["explain"]
