"""The corrections to reading excuse only the assets whose cells or files are now read differently."""

from types import SimpleNamespace

import pandas as pd

from assetrisk.electricity.reading_corrections import READING_CORRECTIONS

UNMAPPED = ("unmapped_code", "visits.csv", 9, "result", "D")


def stored_run(path, findings, **manifest):
    (path / "workings").mkdir(parents=True)
    pd.DataFrame(findings, columns=["rule", "source", "row", "column", "asset_id"]).to_csv(path / "data_issues.csv")
    scores = {"asset_id": list("ABCD"), "licence_area": list("NNSS"), "health_index_category": "Poles"}
    pd.DataFrame(scores).to_parquet(path / "asset_scores.parquet")
    origins = {"source_id": [0, 1], "source": ["assets.csv", "visits.csv"], "extract_name": ["assets", "inspections"]}
    pd.DataFrame(origins).to_parquet(path / "workings/origins.parquet")
    pd.DataFrame({"asset_id": list("ABCD"), "source_id": 0}).to_parquet(path / "workings/assets-0000.parquet")
    pd.DataFrame({"asset_id": ["C"], "source_id": 1}).to_parquet(path / "workings/inspections-0000.parquet")
    return SimpleNamespace(path=path, manifest=manifest)


def test_only_what_is_read_differently_is_touched(tmp_path):
    cells, rows = READING_CORRECTIONS[:2]
    old = stored_run(tmp_path / "old", [UNMAPPED, ("repeated_header", "visits.csv", 2, "", "")])
    new = stored_run(tmp_path / "new", [UNMAPPED, ("unit_converted", "assets.csv", 2, "length_km", "A")])
    assert (cells.touches(old, new), rows.touches(old, new)) == ({"A"}, {"C"})
    assert cells.touches(old, old) == rows.touches(old, old) == set()
    old.manifest["computed_average_cof"] = True
    assert cells.touches(old, new) == {"A", "B"}
    assert cells.refuses(old, '"1.900" could be thousands or a decimal') and not cells.refuses(old, "no such file")
