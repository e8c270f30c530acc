"""Invented networks, for examples, tests and benchmarks."""

from assetrisk.electricity.synth.network import write_example, write_network

__all__ = ["write_example", "write_network"]
