"""`init` and `synth`: folders to start from."""

from argparse import Namespace


def init(arguments: Namespace) -> int:
    from assetrisk.extracts.starter import write_starter
    from assetrisk.gas.starter import write_gas_starter

    for line in (write_gas_starter if arguments.gas else write_starter)(arguments.folder):
        print(line)
    print(f"Next: assetrisk check {arguments.folder}")
    return 0


def synth(arguments: Namespace) -> int:
    from assetrisk.synth import write_network
    from assetrisk.synth.gas import write_gas_network

    counts = (write_gas_network if arguments.gas else write_network)(arguments.folder, arguments.assets, arguments.seed)
    print(
        f"Wrote an invented network to {arguments.folder}: " + ", ".join(f"{n:,} {name}" for name, n in counts.items())
    )
    return 0
