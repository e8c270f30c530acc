"""CNAIM for a whole network: its stages, plan, explanation, comparison and pages."""
