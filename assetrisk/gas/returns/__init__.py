"""The annual return of a gas network: why its risk moved, and what work delivered against the target."""
