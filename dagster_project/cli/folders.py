"""`init` and `synth`: folders to start from."""

from argparse import Namespace

from assetrisk.methods import DEFAULT_METHOD, METHODS
from assetrisk.pipeline.method import Method


def _method(arguments: Namespace) -> Method:
    return METHODS["gas"] if arguments.gas else DEFAULT_METHOD


def init(arguments: Namespace) -> int:
    for line in _method(arguments).write_starter(arguments.folder):
        print(line)
    print(f"Next: assetrisk check {arguments.folder}")
    return 0


def synth(arguments: Namespace) -> int:
    if arguments.layers:
        from assetrisk.electricity.synth import write_network

        counts = write_network(arguments.folder, arguments.assets, arguments.seed, with_layers=True)
    else:
        counts = _method(arguments).write_invented_network(arguments.folder, arguments.assets, arguments.seed)
    print(
        f"Wrote an invented network to {arguments.folder}: " + ", ".join(f"{n:,} {name}" for name, n in counts.items())
    )
    return 0
