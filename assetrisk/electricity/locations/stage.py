"""The stage that places the assets and derives their location values, before anything is scored."""

import json
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.scoring import labelled
from assetrisk.common.exports import write_parquet
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import plural
from assetrisk.electricity.doubts import WORDING_TABLES
from assetrisk.electricity.locations import placing
from assetrisk.electricity.locations.columns import DERIVED_VALUES, FILLS, LOCATIONS, PLACE_FINDINGS, REGISTER
from assetrisk.electricity.locations.findings import Findings
from assetrisk.electricity.locations.placing import Placed, place_assets
from assetrisk.electricity.stages import ElectricityStep
from assetrisk.extracts.gis.datasets import is_absent
from assetrisk.extracts.gis.opening import check_extra
from assetrisk.extracts.table import Note
from assetrisk.geo.places import WAYS, Origin
from assetrisk.geo.published import LOCATIONS_FILE, OUTLINES_FILE
from assetrisk.geo.view import View
from assetrisk.pipeline.stage import INGEST, Output, Stage, TableSummary

if TYPE_CHECKING:
    from assetrisk.geo.layers import Derived, Layer

_NOTHING_DERIVED = pa.table({"record": pa.array([], pa.int32())})


def locate(step: ElectricityStep) -> Output:
    connection, findings = step.connection, Findings()
    origins = {each.pop("source_id"): Origin(**each) for each in map(dict, step.result(INGEST).facts["place_sources"])}
    layers, derived, output = _read_layers(step, findings), {}, Output({LOCATIONS: TableSummary.of(0)}, had_work=False)
    values = _NOTHING_DERIVED
    if origins:
        far_km = step.settings.config.checks.far_from_area_km
        placed = place_assets(connection, origins, far_km, _covering(layers), findings)
        if len(placed.places.placed) and layers:
            from assetrisk.electricity.locations.deriving import derive_values

            derived = dict(derive_values(connection, layers, placed, findings))
            values = _derived_values(placed, derived)
        if (placed.places.placed < placed.scored).any():
            output = _publish(step, placed, layers, derived)
    if layers and not output.had_work:
        cause = "no asset has a place, so nothing was derived from the layers."
        findings.notes.append(Note("warning", "layers_without_places", FILE_NAME, cause))
    write_parquet(values, step.table_file(DERIVED_VALUES))
    findings.create_table(connection)
    step.store_table(PLACE_FINDINGS)
    return output


def _read_layers(step: ElectricityStep, findings: Findings) -> "dict[str, Layer]":
    """Even where no asset has a place, so that a fault in a layer is not left for later."""
    settings = step.settings.config.layers
    for name, layer in settings:
        if layer and layer.optional and is_absent(step.inputs, layer):
            cause = f"no file matches {', '.join(layer.files)}, so {FILLS[name]} was not derived."
            findings.notes.append(Note("warning", "layer_absent", FILE_NAME, cause, column=f"layers.{name}"))
            settings = settings.model_copy(update={name: None})
    if not any(layer for _, layer in settings):
        return {}
    check_extra(f"{FILE_NAME}, layers: reading them")
    from assetrisk.electricity.locations.deriving import read_layers

    return read_layers(settings, step.inputs, step.connection)


def _covering(layers: "dict[str, Layer]") -> Any:
    if not {"coast", "water"} & layers.keys():
        return None
    from assetrisk.electricity.locations.deriving import covers

    return partial(covers, layers)


def _derived_values(placed: Placed, derived: "dict[str, Derived]") -> pa.Table:
    """A row for each record that takes any, with the values as the register's own columns hold them."""
    columns = {name: pa.array(each.values, from_pandas=True) for name, each in derived.items()}
    if (name := FILLS["corrosion"]) in columns:
        columns[name] = columns[name].cast(pa.string())
    takes_any = ~np.logical_and.reduce([np.isnan(each.values) for each in derived.values()])
    return pa.table({"record": placed.rows["record"], **columns}).filter(takes_any)


def _publish(
    step: ElectricityStep, placed: Placed, layers: "dict[str, Layer]", derived: "dict[str, Derived]"
) -> Output:
    table = _locations(placed, derived)
    write_parquet(table, step.files / LOCATIONS_FILE)
    if any(layer.shapes for layer in layers.values()):
        from assetrisk.geo.outlines import outlines

        drawn = outlines(layers, View.of(table["latitude"].to_numpy(), table["longitude"].to_numpy()))
        (step.files / OUTLINES_FILE).parent.mkdir(exist_ok=True)
        (step.files / OUTLINES_FILE).write_text(json.dumps(drawn, separators=(",", ":")), encoding="utf-8")
    counts = {name: int((~np.isnan(derived[FILLS[name]].values[: placed.scored])).sum()) for name in layers}
    systems = [*placed.places.systems.values(), *(system for layer in layers.values() for system in layer.systems)]
    about = {
        "assets_placed": len(table),
        "layers": {name: {"files": layer.sources, "values_derived": counts[name]} for name, layer in layers.items()},
        "datum_shifts": {
            each.name: {"shift": each.shift, "accuracy_m": each.accuracy_m} for each in systems if each.shift
        },
    }
    derivations = ", ".join(f"{FILLS[name]} for {plural(count, 'asset')}" for name, count in counts.items())
    return Output(
        {LOCATIONS: TableSummary.of(len(table), ((each.name, each.type) for each in table.schema))},
        manifest={LOCATIONS: about},
        lines=[f"Derived from the layers: {derivations}."] if layers else [],
    )


def _locations(placed: Placed, derived: "dict[str, Derived]") -> pa.Table:
    rows, places = placed.rows, placed.places
    columns = {"asset_id": rows["asset_id"], "latitude": places.latitude, "longitude": places.longitude}
    sources = {"place_from": labelled(np.maximum(places.way, 0), list(WAYS))}
    for name in FILLS.values():
        own = rows[name].combine_chunks()
        columns[name] = pc.coalesce(own, pa.array(derived[name].values, from_pandas=True)) if name in derived else own
        source = pc.if_else(own.is_valid(), REGISTER, pa.scalar(None, pa.string()))
        feature = derived[name].feature if name in derived else pa.nulls(len(rows), pa.string())
        source = pc.coalesce(source, derived[name].file.cast(pa.string())) if name in derived else source
        sources |= {f"{name}_from": source, f"{name}_feature": feature}
    columns[FILLS["corrosion"]] = columns[FILLS["corrosion"]].cast(pa.int8())
    table = pa.table(columns | sources | {"is_length_of_line": placed.has_length_of_line})
    table, is_placed = table.slice(0, placed.scored), ~np.isnan(places.latitude[: placed.scored])
    return table if is_placed.all() else table.filter(is_placed)


PLACING = Stage(
    LOCATIONS,
    "Placing the assets",
    "Each asset's place, and the location values that are derived from the GIS layers.",
    locate,
    tables=(
        *placing.TABLES,
        *WORDING_TABLES,
        *("int_value_findings", "reference.applicable", "reference.spellings", "reference.translations"),
    ),
    results=(INGEST,),
    settings=("config.checks", "config.layers"),
    writes=(DERIVED_VALUES, PLACE_FINDINGS),
    group="quality",
    owner="data_owners",
)
