"""Lifetimes and failure rates: models of them, and fitting those models to records."""
