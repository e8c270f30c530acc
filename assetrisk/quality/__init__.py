"""How good the data is, what stops a run, and what to fix first."""
