"""Times a run with a detailed coast and many water courses, beside the same run with no layers.

python benchmarks/layers.py [--assets N] [--repeats N]

The coast has a vertex for each asset, and there is a water course of 20 vertices for every ten.
"""

import time
from argparse import ArgumentParser
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv
import pyogrio
import shapely
from run import FLAGS
from timing import ASSETRISK, latest_manifest, latest_run, timed

from assetrisk.common.arrays import Floats
from assetrisk.electricity.synth import island
from assetrisk.extracts.gis.config import VectorLayer
from assetrisk.extracts.gis.crs import system_of
from assetrisk.extracts.inputs import Inputs
from assetrisk.geo.layers import Distances

# A projection, as an operator's layers would be in, so that each vertex must be transformed.
CRS = "EPSG:32631"
LAYERS = ("coast", "water")


def projected(east_km: Floats, north_km: Floats) -> Floats:
    points = system_of(CRS, "").from_degrees(*island.in_degrees(east_km.ravel(), north_km.ravel()))
    return np.column_stack(points).reshape(*east_km.shape, 2)


def write_layers(network: Path, size: int, random: np.random.Generator) -> None:
    bearing = np.linspace(0, 2 * np.pi, size, endpoint=False)
    # Rough at every scale, as a real coast is.
    waves = np.arange(size // 2 + 1).clip(1) ** -1.3 * np.exp(2j * np.pi * random.random(size // 2 + 1))
    rough = np.fft.irfft(np.where(np.arange(len(waves)) < 50, 0, waves), size)
    reach = island.shore_km(bearing) + 0.3 * rough / rough.std()
    coast = shapely.polygons(projected(reach * np.sin(bearing), reach * np.cos(bearing))[None])

    start = random.uniform(0, 2 * np.pi, (size // 10, 1))
    reach = island.shore_km(start) * np.sqrt(random.random(start.shape))
    heading = random.uniform(0, 2 * np.pi, start.shape) + np.cumsum(random.normal(0, 0.3, (len(start), 20)), axis=1)
    east, north = (reach * each(start) + 0.05 * np.cumsum(each(heading), axis=1) for each in (np.sin, np.cos))
    for name, shapes in zip(LAYERS, (coast, shapely.linestrings(projected(east, north))), strict=True):
        pyogrio.raw.write(network / f"{name}.gpkg", shapely.to_wkb(shapes), [], [], geometry_type="Unknown", crs=CRS)


def scatter_assets(network: Path, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Gives each asset a place of its own, and takes away the register's distances."""
    path = network / "extracts" / "assets.csv"
    names = arrow_csv.open_csv(path).schema.names
    options = arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), strings_can_be_null=True)
    table = arrow_csv.read_csv(path, convert_options=options)
    north, east = (
        (table[name].cast(pa.float64()).to_numpy() + random.uniform(-0.002, 0.002, len(table))).round(7)
        for name in ("latitude", "longitude")
    )
    table = table.drop_columns(["latitude", "longitude", "distance_from_coast_km", "water_distance_m"])
    arrow_csv.write_csv(table.append_column("latitude", [north]).append_column("longitude", [east]), path)
    return north, east


def one_run(network: Path, settings: str) -> dict[str, float]:
    (network / "assetrisk.toml").write_text(settings, encoding="utf-8")
    with TemporaryDirectory() as out:
        run = timed(*ASSETRISK, "run", network, *FLAGS, "--out", out)
        manifest = latest_manifest(Path(out))
        report_kb = (latest_run(Path(out)) / "report" / "index.html").stat().st_size / 1000
    derived = {name: each["values_derived"] for name, each in manifest["locations"]["layers"].items()}
    return {
        "whole run (s)": run.seconds,
        "CPU-seconds": run.cpu_seconds,
        "the stage locations (s)": manifest["seconds"]["locations"],
        "peak memory (GB)": max(run.peak_gb, run.total_peak_gb),
        "the report (kB)": report_kb,
        **{f"distances derived, {name}": derived.get(name, 0) for name in LAYERS},
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=1, help="each figure is the median of this many")
    arguments, random = parser.parse_args(), np.random.default_rng(0)

    with TemporaryDirectory() as folder:
        network = Path(folder) / "network"
        timed(*ASSETRISK, "synth", network, "--assets", arguments.assets)
        places = scatter_assets(network, random)
        write_layers(network, arguments.assets, random)
        plain = (network / "assetrisk.toml").read_text(encoding="utf-8")
        layered = plain + "".join(f'[layers.{name}]\nfiles = "{name}.gpkg"\n' for name in LAYERS)
        # This only fills the caches.
        timed(*ASSETRISK, "check", "--out", Path(folder) / "warm")
        passes = [[one_run(network, each) for each in (plain, layered)] for _ in range(arguments.repeats)]
        without, with_layers = (
            {name: median(each[at][name] for each in passes) for name in passes[0][at]} for at in (0, 1)
        )
        print("| | no layers | with layers |\n|---|--:|--:|")
        for name in without:
            print(f"| {name} | {without[name]:,.2f} | {with_layers[name]:,.2f} |".replace(".00 ", " "))
        seconds = without["whole run (s)"]
        print(f"\nLayers add {with_layers['whole run (s)'] / seconds - 1:.0%} to the run (target: at most 50%).")
        print(f"Peak memory is {with_layers['peak memory (GB)']:.2f} GB (target: at most 3).", flush=True)

        # A run measures only where a distance applies to the asset's category.
        started = time.perf_counter()
        for name in LAYERS:
            Distances(name, VectorLayer(files=[f"{name}.gpkg"]), Inputs(network, Path(folder)), name == "coast").derive(
                *places
            )
        taken = time.perf_counter() - started
        print(f"Every point against both layers: {taken:.1f} s, {taken / seconds:.0%} of a run (target: at most 50%).")


if __name__ == "__main__":
    main()
