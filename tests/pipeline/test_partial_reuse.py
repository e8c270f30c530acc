"""After a change to one extract, only what it reaches is read and built again, and nothing is the worse for it."""

from contextlib import nullcontext
from datetime import date

import pytest

from assetrisk.common import warehouse
from assetrisk.pipeline.context import Request
from assetrisk.pipeline.stage import INGEST, MODELS
from assetrisk.pipeline.step import WAREHOUSE_FILE
from dagster_project.dbt import runner
from dagster_project.refresh import start_refresh
from tests.support import write_files
from tests.without_frameworks import without_frameworks

FILES = {
    "extracts/assets.csv": "asset_id,asset_register_category,installed,licence_area,make\n"
    "P1,LV Poles,1980,north,Acme\nT1,33kV Transformer (GM),1970,north,\n",
    "extracts/inspections.csv": "asset_id,inspected_on,item,result\nP1,2025-01-01,pole_leaning,Yes\n",
    "extracts/oil_samples.csv": "asset_id,sampled_on,moisture_ppm\nT1,2025-01-01,12\n",
}
LONG = {"stg_assets", "assets", "stg_inspections", "int_inspections"}
AVERAGES = "licence_area,health_index_category,average_cof\n" + "North,LV OHL Support,5000\n" * 3


def modelled(folder, out, with_dbt=False):
    """The two stages' results, every table's rows, and the models and tests that were picked to be built."""
    picked = set()
    with nullcontext() if with_dbt else without_frameworks(), pytest.MonkeyPatch.context() as patch:
        build = runner.build_models
        patch.setattr(runner, "build_models", lambda *given: picked.update(*given[3:]) or build(*given))
        with start_refresh(Request(folder, out, as_of=date(2026, 3, 31))) as refresh:
            results = {each.name: refresh.runner.run(each.name) for each in refresh.runner.graph.up_to(MODELS)}
    with warehouse.connect(results[MODELS].folder / WAREHOUSE_FILE) as connection:
        names = connection.sql("select table_schema || '.' || table_name from information_schema.tables").fetchall()
        tables = {name: sorted(map(repr, connection.sql(f"from {name}").fetchall())) for (name,) in names}
    return results, tables, picked


def test_a_changed_extract_gives_what_a_first_run_would(tmp_path):
    folder, out = write_files(tmp_path / "network", FILES), tmp_path / "results"
    first, _, _ = modelled(folder, out)
    register = (first[INGEST].folder / "raw.assets.parquet").stat()

    write_files(folder, {"extracts/oil_samples.csv": FILES["extracts/oil_samples.csv"] + "T1,2025-06-01,wet\n"})
    results, tables, picked = modelled(folder, out, with_dbt=True)
    assert (results[INGEST].folder / "raw.assets.parquet").stat().st_ino == register.st_ino
    assert {"oil_samples", "holds_every_usable_sample", "data_issues"} <= picked and not LONG & picked
    fresh, fresh_tables, _ = modelled(folder, tmp_path / "fresh")
    assert tables == fresh_tables and "wet" in str(tables["main.data_issues"])
    assert results[INGEST].inputs == fresh[INGEST].inputs
    assert results[INGEST].file_hashes == fresh[INGEST].file_hashes
    assert sorted(map(repr, results[MODELS].output.gates)) == sorted(map(repr, fresh[MODELS].output.gates))

    # The commonest spelling of an area is the one used, so a new file changes a register that was not touched.
    write_files(folder, {"extracts/average_cof.csv": AVERAGES})
    _, tables, picked = modelled(folder, out)
    assert "stg_assets" in picked and "stg_inspections" not in picked
    assert all("'North'" in row for row in tables["main.assets"])

    write_files(folder, {"extracts/inspections.csv": FILES["extracts/inspections.csv"].replace("Yes", "No")})
    _, tables, picked = modelled(folder, out)
    assert "assets" not in picked and "'No'" in tables["main.condition_records"][0]


def test_a_select_that_reads_the_clock_is_run_again(tmp_path):
    config = '[extracts.assets]\nselect = "select * replace (year(current_date) - 9 as installed) from source"\n'
    folder = write_files(tmp_path / "network", FILES | {"assetrisk.toml": config})
    registers = []
    for _ in range(2):
        with start_refresh(Request(folder, tmp_path / "results")) as refresh:
            result = refresh.runner.run(INGEST)
        registers.append((result.folder / "raw.assets.parquet").stat().st_mtime_ns)
    assert not result.is_reused and registers[0] != registers[1]
