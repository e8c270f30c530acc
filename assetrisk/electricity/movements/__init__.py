"""How each asset got from one run's matrices to another's, one cause at a time. The return and `compare` share it."""
