"""Stages, the store of their results, and the stages that every method shares."""
