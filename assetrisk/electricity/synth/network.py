"""Writes an invented network's folder."""

from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import load_calibration
from assetrisk.common.exports import write_csv
from assetrisk.electricity.locations.columns import FILLS
from assetrisk.electricity.synth import layers
from assetrisk.electricity.synth.codes import code_mapping
from assetrisk.electricity.synth.costs import invent_unit_costs
from assetrisk.electricity.synth.records import invent_inspections, invent_oil_samples, wear
from assetrisk.electricity.synth.register import category_counts, invent_assets
from assetrisk.extracts.invented import CHUNK_ASSETS, append_csv, claim_folder

_EXAMPLE_ASSETS = 4_000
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


def write_network(
    folder: Path, assets: int, seed: int = 0, with_faults: bool = False, with_layers: bool = False
) -> dict[str, int]:
    """Returns each extract's row count. With layers, the register leaves out the values that they give."""
    claim_folder(folder, "assets", '\n[prices]\nunit_costs = "2020/21"\n' + (layers.SETTINGS if with_layers else ""))
    if with_layers:
        layers.write_layers(folder / "layers", seed)
    (folder / "mappings").mkdir(exist_ok=True)
    write_csv(code_mapping(), folder / "mappings" / "condition_codes.csv")

    calibration, random = load_calibration("2.1"), np.random.default_rng(seed)
    write_csv(invent_unit_costs(calibration), folder / "extracts" / "unit_costs.csv")
    shares = category_counts(calibration, assets)
    categories = random.permutation(np.repeat(np.arange(len(shares), dtype=np.int16), shares))
    counts: Counter[str] = Counter()
    for first in range(0, assets, CHUNK_ASSETS):
        category = categories[first : first + CHUNK_ASSETS]
        register = invent_assets(calibration, category, first, assets, random)
        worn = wear(register, random)
        tables = {
            "assets": register.drop_columns(list(FILLS.values())) if with_layers else register,
            "inspections": invent_inspections(calibration, register, category, worn, random),
            "oil_samples": invent_oil_samples(calibration, register, category, worn, random),
        }
        for name, column, values in _FAULTS if with_faults else ():
            tables[name] = _spoiled(tables[name], column, values, random)
        for name, table in tables.items():
            append_csv(table, folder / "extracts" / f"{name}.csv", is_first=not first)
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
