"""Chooses what to renew, and when."""
