"""Tests CNAIM's probabilities of failure against an operator's own failures, and refits K."""
