"""The tracer on small queries. A capital letter is a value, and a small one a condition."""

import pytest

from assetrisk.extracts.reshaping import Reshaping
from assetrisk.gas.schema import GAS
from assetrisk.lineage.dependence import ROWS, VALUE, WHOLE, Dependence
from assetrisk.lineage.models import Model, trace_models
from assetrisk.lineage.sources import trace_sources

TABLES = {"t": ["a", "b", "c"], "u": ["k", "v"]}
CELLS = """
    select 'pipes' as extract_name, * from (select a, b from t) unpivot (cell for column_name in (columns(*)))
    union all select 'repairs' as extract_name, * from (select v as a from u) unpivot (cell for column_name in (a))"""


def letters(lineage, table):
    found = {}
    for each in lineage.dependences:
        if each.table == table and each.from_column != ROWS:
            letter = "*" if each.from_column == WHOLE else each.from_column
            found.setdefault(each.column, []).append(letter.upper() if each.kind == VALUE else letter)
    return {column: "".join(sorted(own)) for column, own in found.items()}


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("select a + b as x, x * 2 as y from t where c > 0", {"x": "AB", "y": "AB", ROWS: "c"}),
        ("select * exclude (a) replace (a || b as b) from t", {"b": "AB", "c": "C"}),
        ("select a as x, v as y from t left join u on k = b", {"x": "A", "y": "BKV"}),
        ("select a as x from t join u on k = b", {"x": "A", ROWS: "bk"}),
        ("select v as x from t, u where t.b = u.k", {"x": "BKV", ROWS: "bk"}),
        ("select a as x from t full join u on k = b", {"x": "ABK", ROWS: "bk"}),
        ("select a as x from t anti join u on k = b", {"x": "A", ROWS: "bk"}),
        ("select a as x, sum(b) as y from t where c group by all", {"x": "A", "y": "Bac", ROWS: "ac"}),
        ("select lag(a) over w as x from t window w as (partition by b order by c)", {"x": "Abc"}),
        ("select a as x from t qualify row_number() over (order by b) = 1", {"x": "A", ROWS: "b"}),
        ("select a as x from t order by b limit 3", {"x": "A", ROWS: "b"}),
        ("select a as x, b as y from t union all by name select k as y, v as x from u", {"x": "AV", "y": "BK"}),
        ("select (select max(v) from u where k = t.a) as x from t", {"x": "Vak"}),
        ("select s.p as x from (select {'p': a} as s from t)", {"x": "A"}),
        ("select list_transform([a], lambda n: n + b) as x from t", {"x": "AB"}),
        (
            "with recursive r as (select a as x, b as y from t union all select y, x from r) select x from r",
            {"x": "AB"},
        ),
        ("select cell as x from cells where extract_name = 'pipes' and column_name = 'a'", {"x": "A", ROWS: "a"}),
        ("select cell as x from cells where column_name = 'a'", {"x": "AV", ROWS: "av"}),
        (
            """select cell || n as x from (select *, count(*) over (partition by extract_name) as n from cells)
               where extract_name = 'pipes' and column_name = 'b'""",
            {"x": "*B", ROWS: "b"},
        ),
    ],
)
def test_each_column_is_followed_to_what_it_reads(sql, expected):
    columns = TABLES | {"cells": ["extract_name", "column_name", "cell"], "m": [n for n in expected if n != ROWS]}
    lineage = trace_models({"cells": Model(CELLS, ["t", "u"]), "m": Model(sql, ["cells", "t", "u"])}, columns, GAS)
    assert (letters(lineage, "m"), lineage.untraced) == (expected, {})


@pytest.mark.parametrize("sql", ["select a as x from t where ((", "select z as x from t", "select a, b from t"])
def test_sql_that_cannot_be_followed_is_put_down_to_all_that_it_reads_and_says_so(sql):
    lineage = trace_models({"m": Model(sql, ["t"])}, TABLES | {"m": ["x"]}, GAS)
    assert letters(lineage, "m") == {"x": "ABC", ROWS: "abc"}
    assert list(lineage.untraced) == ["m"]


def test_a_select_is_followed_to_each_file_s_own_spelling_of_a_header():
    tables = {"source": {"n.csv": ["Equip No", "Status"], "s.csv": ["equip_no"]}, "Gis": {"gis.csv": ["Id", "Z", "X"]}}
    select = """select s."equip no" as id, z from source s left join gis on gis.id = s."Equip No" where status = 'I'"""
    columns = {"asset_id": ["id"], "altitude_m": ["Z"]}
    lineage = trace_sources([Reshaping("assets", columns, ["licence_area"], tables, select)])
    ids = [("n.csv", "Equip No"), ("s.csv", "equip_no")]
    assert set(lineage.dependences) == {
        *(Dependence("raw.assets", "asset_id", *each) for each in ids),
        *(Dependence("raw.assets", "altitude_m", *each) for each in [*ids, ("gis.csv", "Id"), ("gis.csv", "Z")]),
        Dependence("raw.assets", "licence_area", "assetrisk.toml", "extracts.assets.constants.licence_area"),
        Dependence("raw.assets", ROWS, "n.csv", "Status", "condition"),
    }
    beyond = trace_sources([Reshaping("assets", columns, [], tables, "pivot source on status")])
    assert len({each.from_column for each in beyond.dependences if each.column == "altitude_m"}) == 6
    assert list(beyond.untraced) == ["raw.assets"]
