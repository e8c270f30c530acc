"""Writes an invented network's folder."""

from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from assetrisk.cnaim.calibration import load_calibration
from assetrisk.config import FILE_NAME
from assetrisk.errors import InputError
from assetrisk.exports import write_csv
from assetrisk.synth.codes import code_mapping
from assetrisk.synth.costs import invent_unit_costs
from assetrisk.synth.records import invent_inspections, invent_oil_samples, wear
from assetrisk.synth.register import category_counts, invent_assets

_CHUNK_ASSETS = 250_000
_EXAMPLE_ASSETS = 4_000
_NOTE = 'note = "Every asset, site, record and unit cost in this network is invented."\n'
# The example's slips: extract, column, and the value that each of a few rows takes.
_FAULTS: list[tuple[str, str, list[str | None]]] = [
    ("assets", "installed", ["19877", "1900-01-01", None, "unknown"]),
    ("assets", "asset_register_category", ["11kV RMU", "11kV RMU"]),
    ("assets", "altitude_m", ["high", "n/k", "12000"]),
    ("inspections", "result", ["X"] * 12),
    ("inspections", "asset_id", ["A99000001", "A99000002"]),
    ("inspections", "inspected_on", ["31/02/2024", "1931-05-01"]),
    ("oil_samples", "c2h2_ppm", ["<1", "<1", "trace"]),
]


def write_network(folder: Path, assets: int, seed: int = 0, with_faults: bool = False) -> dict[str, int]:
    """Returns each extract's row count. Only a folder that `synth` wrote is written over."""
    config = folder / FILE_NAME
    is_ours = config.is_file() and _NOTE.encode().strip() in config.read_bytes()
    if folder.exists() and any(folder.iterdir()) and not is_ours:
        raise InputError(f"{folder}: it already holds files. Give a new or empty folder.")
    for name in ("extracts", "mappings"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    config.write_text(_NOTE + '\n[prices]\nunit_costs = "2020/21"\n', encoding="utf-8")
    write_csv(code_mapping(), folder / "mappings" / "condition_codes.csv")

    calibration, random = load_calibration("2.1"), np.random.default_rng(seed)
    write_csv(invent_unit_costs(calibration), folder / "extracts" / "unit_costs.csv")
    shares = category_counts(calibration, assets)
    categories = random.permutation(np.repeat(np.arange(len(shares), dtype=np.int16), shares))
    counts: Counter[str] = Counter()
    for first in range(0, assets, _CHUNK_ASSETS):
        category = categories[first : first + _CHUNK_ASSETS]
        register = invent_assets(calibration, category, first, assets, random)
        worn = wear(register, random)
        tables = {
            "assets": register,
            "inspections": invent_inspections(calibration, register, category, worn, random),
            "oil_samples": invent_oil_samples(calibration, register, category, worn, random),
        }
        for name, column, values in _FAULTS if with_faults else ():
            tables[name] = _spoiled(tables[name], column, values, random)
        for name, table in tables.items():
            with (folder / "extracts" / f"{name}.csv").open("ab" if first else "wb") as file:
                arrow_csv.write_csv(table, file, arrow_csv.WriteOptions(include_header=not first))
            counts[name] += len(table)
    return dict(counts)


def write_example(folder: Path) -> Path:
    write_network(folder, _EXAMPLE_ASSETS, with_faults=True)
    return folder


def _spoiled(table: pa.Table, column: str, values: list[str | None], random: np.random.Generator) -> pa.Table:
    cells = table[column].cast(pa.string()).to_numpy().copy()
    rows = table[column].is_valid().to_numpy()
    if "asset_register_category" in table.column_names:
        # Not in a rare category, whose only asset it might be.
        rows = rows & pc.equal(table["asset_register_category"], "6.6/11kV RMU").to_numpy()
    cells[random.choice(np.flatnonzero(rows), len(values), replace=False)] = values
    return table.set_column(table.column_names.index(column), column, pa.array(cells, pa.string()))
