"""Chooses which assets to renew, and when."""
