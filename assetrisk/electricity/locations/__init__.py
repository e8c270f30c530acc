"""Places a network's assets, and derives their location factors from the operator's layers."""
