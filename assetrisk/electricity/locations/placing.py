"""Finds the place of each asset that is in service or once was."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.common import warehouse
from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.electricity.locations.columns import FILLS
from assetrisk.electricity.locations.findings import WHOSE, Findings
from assetrisk.extracts.gis import geometry_cells
from assetrisk.extracts.gis.columns import PLACE
from assetrisk.geo import neighbours
from assetrisk.geo.places import Origin, Places

TABLES = ("assets", "former_assets", "raw.assets", "int_assets")
# A length is in doubt if it is this far from its line's, both as a ratio and in km.
_LENGTH_RATIO, _LENGTH_KM = 1.5, 0.05


@dataclass(frozen=True)
class Placed:
    """`rows` are the scored assets in id order, and then those that have left, for a return and the back-test."""

    rows: pa.Table
    places: Places
    scored: int
    # How far each site reaches from the place that it gave an asset. NaN where the asset did not take its site's.
    site_reach_m: Floats
    has_length_of_line: Flags

    @property
    def is_scored(self) -> Flags:
        return np.arange(len(self.rows)) < self.scored


def place_assets(
    connection: warehouse.Connection,
    origins: dict[int, Origin],
    far_km: float,
    covers: neighbours.Covers | None,
    findings: Findings,
) -> Placed:
    values = (f"{name}::varchar::double as {name}" if "category" in name else name for name in FILLS.values())
    columns = ", ".join(["record", "asset_register_category", "licence_area", "site", "length_km", *WHOSE[2:], *values])
    scored, former = (connection.sql(f"select {columns} from {name}").to_arrow_table() for name in TABLES[:2])
    rows = pa.concat_tables([scored, former])
    # A record's number is its position.
    cells = connection.sql(
        f"""select _source as source_id, _row as source_row, {", ".join(PLACE)},
                if(geometry is null, null, length_km) as length_km
            from raw.assets"""
    ).to_arrow_table()
    cells = cells.take(rows["record"])
    rows = rows.append_column("source_id", cells["source_id"]).append_column("source_row", cells["source_row"])

    places, area, site = Places(cells, origins), _codes(rows["licence_area"]), _codes(rows["site"])
    neighbours.set_aside_swapped_registers(places, covers)
    neighbours.set_aside_strays(places, area, far_km)
    # Two licence areas may each have a site of one name.
    site = np.where(site == NONE, NONE, site * (area.max(initial=0) + 2) + area + 1)
    reach_m = np.full(len(rows), np.nan)
    at, reach_m[at] = neighbours.take_places_of_sites(places, site)
    for at, rule, column, value in places.faults():
        findings.add(rows, at[at < len(scored)], rule, column, value.filter(at < len(scored)))
    _report_other_places(connection, rows.slice(0, len(scored)), findings)
    findings.notes += places.notes
    findings.notes += [note for at, each in places.systems.items() for note in each.shift_notes(origins[at].title)]
    return Placed(rows, places, len(scored), reach_m, _compare_lengths(rows, cells, len(scored), findings))


def _report_other_places(connection: warehouse.Connection, rows: pa.Table, findings: Findings) -> None:
    """dbt does not see places, so it drops a row as a duplicate even if its place differs."""
    repeated = "select asset_id from int_assets where set_aside = 'duplicate_row'"
    if not warehouse.scalar(connection, f"select count(*) from ({repeated})"):
        return
    found = connection.sql(
        f"""select min(record), array_to_string(min(source_row, 10), ', ')
            from int_assets inner join (select _record as record, {", ".join(PLACE)} from raw.assets) using (record)
            where asset_id in ({repeated}) and (set_aside is null or set_aside = 'duplicate_row')
            group by asset_id having count(distinct row({", ".join(PLACE)})) > 1"""
    ).to_arrow_table()
    at = pc.index_in(found.column(0), rows["record"].combine_chunks())
    listed = found.column(1).filter(at.is_valid()).combine_chunks()
    findings.add(rows, at.drop_null().to_numpy(), "rows_differ_in_place", "asset_id", listed)


def _codes(column: pa.ChunkedArray) -> Codes:
    return column.combine_chunks().dictionary_encode().indices.fill_null(NONE).to_numpy().astype(np.int64)


def _compare_lengths(rows: pa.Table, cells: pa.Table, scored: int, findings: Findings) -> Flags:
    """Returns which lengths are their line's."""
    of_line, used = geometry_cells.lengths_in(cells["geometry"]), rows["length_km"].to_numpy()
    if of_line.null_count == len(of_line):
        return np.zeros(len(rows), bool)
    line_km = pc.utf8_rtrim(of_line, " km").cast(pa.float64()).to_numpy(zero_copy_only=False)
    longer, shorter = np.maximum(used, line_km), np.minimum(used, line_km)
    at = np.flatnonzero(((longer > _LENGTH_RATIO * shorter) & (longer - shorter > _LENGTH_KM))[:scored])
    shown = pc.binary_join_element_wise(pa.array(line_km[at].round(3)).cast(pa.string()), "km", " ")
    findings.add(rows, at, "length_differs_from_line", "length_km", pa.array(used[at]), shown)
    return pc.equal(cells["length_km"], of_line).fill_null(False).to_numpy() & ~np.isnan(used)
