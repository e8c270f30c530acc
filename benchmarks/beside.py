"""Times a run beside another release's, on the same invented network. The two take turns to go first.

python benchmarks/beside.py OTHER_ASSETRISK [--assets N] [--repeats N]
"""

from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from reading import STAGES
from run import FLAGS
from timing import ASSETRISK, latest_manifest, timed


def one_run(command: tuple[object, ...], network: Path) -> dict[str, float]:
    with TemporaryDirectory() as out:
        run = timed(*command, "run", network, *FLAGS, "--out", out)
        stages = latest_manifest(Path(out))["seconds"]
    return {
        "whole run (s)": run.seconds,
        "reading and typing (s)": sum(stages.get(stage, 0) for stage in STAGES),
        "CPU-seconds": run.cpu_seconds,
        "peak memory of the largest process (GB)": run.peak_gb,
        "peak memory of all processes (GB)": run.total_peak_gb,
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the assetrisk command of the other release's install")
    parser.add_argument("--assets", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the median of this many")
    arguments = parser.parse_args()

    releases: dict[str, tuple[object, ...]] = {"the other": (arguments.other,), "this one": ASSETRISK}
    timings: dict[str, list[dict[str, float]]] = {name: [] for name in releases}
    with TemporaryDirectory() as folder:
        small, network = Path(folder) / "small", Path(folder) / "network"
        # The other release writes the networks, so that both can read all of them.
        for path, assets in ((small, 100), (network, arguments.assets)):
            timed(arguments.other, "synth", path, "--assets", assets)
        # This only fills the caches.
        for command in releases.values():
            one_run(command, small)
        for number in range(arguments.repeats):
            for name in sorted(releases, reverse=bool(number % 2)):
                timings[name].append(one_run(releases[name], network))
    for name, passes in timings.items():
        for figure in passes[0]:
            values = [each[figure] for each in passes]
            print(f"{name}, {figure}: {median(values):.2f} ({', '.join(f'{value:.2f}' for value in values)})")


if __name__ == "__main__":
    main()
