"""Where each table and column of a run came from."""
