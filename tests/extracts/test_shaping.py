"""Joins, filters and made columns, as ingest leaves them in `raw`."""

import pytest

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.ingest import Ingest
from assetrisk.extracts.inputs import Inputs
from assetrisk.methods.config import parse_config
from tests.support import shared, write_files

PLANT = """No,Kind,Built,Started,Place,Status,kVA,Description
007,TX,1980,1981,A-1-T1,INST,499,it's "7"
8,TX,,1991,A-1-T2,inst  aseq,500,
9,TX,2000,,B-T1,INST,750,
10,RMU,2010,,Loose,INST,750,
11,TX,1960,,A-1-T3,DLFL INAC,1000,old
12,TX,1970,,B-T2,,1000,
13,TX,1975,,C-T1,INST,large,
"""
REGISTER = """
[[extracts.assets]]
files = "plant.csv"
columns.asset_id = "No"
columns.asset_register_category = "Kind"
"""
CONFIG = f"""{REGISTER}
keep.Status = ["INST*", "LIVE"]
joins.gis = {{ on = "No", key = "EQUNR", ignore = ["padding", "case"] }}
joins.feeders = {{ on = ["gis.Area", "gis.Circuit"], drop = {{ Ended = "*" }} }}
columns.installed = ["Built", "Started"]
columns.site = {{ column = "Place", before_last = "-" }}
columns.customers = "feeders.Customers"
columns.load_mva = "feeders.Load"
columns.last_painted = "feeders.Painted"
carry.bay = {{ column = "Place", pattern = 'T(\\d+)$', prefix = "Bay " }}
carry.circuit = "gis.Circuit"

[[extracts.assets.columns.asset_type]]
column = "kVA"
where.Kind = "TX"
bands = [{{ below = 500, label = "small" }}, {{ up_to = 750, label = "middling" }}, {{ label = "large one" }}]

[lookups.gis]
files = "gis.csv"
[lookups.feeders]
files = "feeders.csv"
date_order = "month-first"
"""
FILES = {
    "plant.csv": PLANT,
    "gis.csv": "EQUNR,Area,Circuit\n00007,N,F1\n0008,S,F1\n0008,S,F1\n9.0,N,F9\n99,N,F1\n99,N,F2\n",
    "feeders.csv": "Area;Circuit;Customers;Load;Painted;Ended\nN;F1;1.200;2,538;04/01/2001;\nN;F1;5;1;;2019\n"
    "S;F1;30;7,5;;\n",
}


def ingested(folder, config, files=FILES):
    write_files(folder, files)
    (scratch := folder / "scratch").mkdir()
    ingest = Ingest(warehouse.connect(), Inputs(folder, scratch), parse_config(config.encode()), ELECTRICITY, scratch)
    ingest.run()
    return ingest


def column(ingest, name, table="assets"):
    return [value for (value,) in ingest.connection.sql(f"select {name} from raw.{table} order by _record").fetchall()]


def causes(ingest, rule):
    return [note.cause for note in ingest.loaded.notes if note.rule == rule]


@pytest.fixture(scope="module")
def shaped(tmp_path_factory):
    return ingested(tmp_path_factory.mktemp("shaped"), CONFIG)


def test_rows_keep_their_order_and_a_filtered_row_keeps_only_its_id(shaped):
    assert column(shaped, "asset_id") == ["007", "8", "9", "10", "11", "12", "13"]
    assert column(shaped, "_row") == list(range(2, 9))
    assert column(shaped, "_fault_text") == [*[None] * 4, 'Status is "DLFL INAC"', "Status is empty", None]
    assert column(shaped, "asset_register_category") == ["TX", "TX", "TX", "RMU", None, None, "TX"]
    assert causes(shaped, "rows_filtered") == [
        'the filter left out 2 of 7 records: Status is "DLFL INAC" in 1; Status is empty in 1.'
    ]
    assert causes(shaped, "filtered_for_no_value") == ["it is empty in 1 record, which keep left out."]
    assert causes(shaped, "value_never_found") == ['no row has "LIVE", which assetrisk.toml looks for.']


def test_the_first_filled_a_part_and_bands_at_their_edges(shaped):
    assert column(shaped, "installed") == ["1980", "1991", "2000", "2010", None, None, "1975"]
    assert column(shaped, "site") == ["A-1", "A-1", "B", None, None, None, "C"]
    assert column(shaped, "asset_type") == ["small", "middling", "middling", None, None, None, "large"]
    assert (
        causes(shaped, "part_not_found")[0] == 'the part that site is taken from is missing in 1 cell, such as "Loose".'
    )


def test_a_lookup_is_read_by_its_own_conventions(shaped):
    """Under the register's, these would be 1.2 customers, 2,538 MVA and 4 January."""
    assert column(shaped, "customers::double")[:3] == [1200, 30, None]
    assert column(shaped, "load_mva::double")[:2] == [2.538, 7.5]
    assert column(shaped, "last_painted")[0] == "2001-04-01"


def test_each_join_reports_what_it_matched_and_missed(shaped):
    assert [
        (rate.name, rate.records, rate.matched, rate.without_key, rate.examples) for rate in shaped.loaded.match_rates
    ] == [
        ("gis", 5, 3, 0, ["10", "13"]),
        ("feeders", 5, 2, 2, ["N, F9"]),
    ]
    assert "matched 3 of 5 records (60.0%)" in causes(shaped, "join_missed")[0]


def test_carried_columns_and_the_headers_that_findings_name(shaped):
    assert shaped.connection.sql("select description, bay, circuit from raw.carried limit 2").fetchall() == [
        ('it\'s "7"', "Bay 1", "F1"),
        (None, "Bay 2", "F1"),
    ]
    headers = dict(shaped.connection.sql("select column_name, header from raw.headers").fetchall())
    assert (headers["installed"], headers["customers"]) == ("Built or Started", "Customers in feeders.csv")
    feeds = shaped.loaded.reshapings[0].columns["customers"]
    assert {"feeders.Customers", "feeders.Circuit", "gis.Circuit", "gis.EQUNR", "No"} <= set(feeds)


LOOKUP = '\n[lookups.gis]\nfiles = "gis.csv"\n'
BUILT = REGISTER + 'columns.installed = "Built"\n'


def test_padding_counts_unless_it_is_ignored_and_the_note_says_so(tmp_path):
    ingest = ingested(tmp_path, BUILT + 'joins.gis = { on = "No", key = "EQUNR" }\ncarry.area = "gis.Area"' + LOOKUP)
    assert column(ingest, "area", "carried") == [None, None, "N", *[None] * 4]
    assert causes(ingest, "join_missed")[0].endswith('With ignore = ["padding", "case"], 2 more would match.')


SELECTS = {
    "source s left join gis g on g.EQUNR = s.No": (7, 0, "007"),
    "source left join gis on ltrim(EQUNR, '0') = No and Area = 'S' where Status = 'INST'": (4, 0, "007"),
    "source inner join (select distinct ltrim(EQUNR, '0') as No from gis) as g using (No)": (7, 1, "007"),
    "gis right join source on EQUNR = lpad(No, 5, '0')": (7, 1, "00008"),
    "(with g as (from gis) from source left join g on EQUNR = '00' || No)": (7, 1, "0010"),
}


@pytest.mark.parametrize("tables", SELECTS)
def test_the_joins_of_a_select_are_measured(tmp_path, tables):
    select = f"select No as asset_id, Kind as asset_register_category, Built as installed from {tables}"
    ingest = ingested(tmp_path, f'[extracts.assets]\nfiles = "plant.csv"\nselect = "{select}"{LOOKUP}')
    assert [(rate.records, rate.matched, rate.examples[0]) for rate in ingest.loaded.match_rates] == [SELECTS[tables]]


def test_a_select_keeps_uk_time_on_any_machine(tmp_path):
    select = "select No asset_id, Kind asset_register_category, '2021-03-31 23:30Z'::timestamptz::date installed"
    ingest = ingested(tmp_path, f'[extracts.assets]\nfiles = "plant.csv"\nselect = "{select} from source limit 1"')
    assert column(ingest, "installed") == ["2021-04-01"]


def test_a_select_whose_lookup_matches_nothing_is_reported(tmp_path):
    files = {path.name: path.read_text("utf-8") for path in shared("misreads/lookup-matches-nothing").iterdir()}
    (note,) = ingested(tmp_path, files["assetrisk.toml"], files).loaded.notes
    assert note.severity == "warning" and "matched 0 of 1 record (0.0%)" in note.cause and '"10000001"' in note.cause


REFUSALS = {
    'joins.gis = { on = "Status", key = "Area" }\ncarry.circuit = "gis.Circuit"': (
        {"plant.csv": "No,Kind,Built,Status\n1,TX,1980,N\n"},
        'would multiply rows. The key "N" matches gis.csv, rows 2, 5, 6, 7, which disagree',
    ),
    'joins.gis = { on = "No", key = "EQNR" }': ({}, 'gis.csv: the join gis needs the column "EQNR".*"EQUNR"'),
    'joins.gis = { on = "No", key = "EQUNR" }\ncolumns.site = "gsi.Area"': ({}, '"gsi.Area" is missing.*joins are gis'),
    'keep.Status = "NEW"': ({}, "has no rows, since the filter left out 7 of 7"),
    'keep.Statu = "INST"': ({}, 'plant.csv: the column "Statu" is missing. Did you mean "Status"'),
    'joins.sites.on = "No"': ({}, r"there is no \[lookups.sites\]"),
    'joins.gis.on = "gis.Area"': ({}, "must be listed before it"),
    'joins.gis = { on = ["No", "Kind"], key = "EQUNR" }': ({}, "as many columns"),
    'carry.risk = "Kind"': ({}, 'the results have their own "risk"'),
    'columns.make = "Kind"': ({}, "Write carry.make"),
    'columns.site = { column = "Place", pattern = "T.*" }': ({}, "site.pattern: .*one group"),
    'columns.site = { column = "Place", pattern = "(T" }': ({}, "site.pattern: .*not a regular expression"),
    'columns.access = { column = "kVA", bands = [{ below = 5, label = "A" }] }': ({}, "except the last"),
    'columns.access = { column = "kVA", bands = [{ below = 5, label = "A" }, { below = 2, label = "B" }, '
    '{ label = "C" }] }': ({}, "lowest to the highest"),
    'joins.gis = { on = "No", key = "EQUNR" }\ncolumns.customers = "gis.N"': (
        {"gis.csv": "EQUNR\tN\n8\t1.900\n"},
        r'gis.csv, gis.N: "1.900" could be thousands or a decimal.*\[lookups.gis\]',
    ),
}


@pytest.mark.parametrize("lines", REFUSALS, ids=lambda lines: REFUSALS[lines][1][:30])
def test_refusals(tmp_path, lines):
    files, message = REFUSALS[lines]
    with pytest.raises(InputError, match=message):
        ingested(tmp_path, BUILT + lines + LOOKUP, FILES | files)
