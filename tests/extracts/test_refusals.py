"""Unusable input exits 2, with the file, the place and the cause, and publishes nothing."""

import gzip
import re

import pytest

from assetrisk.common.errors import InputError
from assetrisk.extracts import limits
from tests.extracts.typed import typed_files
from tests.support import REGISTER, assetrisk, run_files, shared
from tests.workbooks import workbook, zipped

ASSETS, CONFIG, CODES = "extracts/assets.csv", "assetrisk.toml", "mappings/condition_codes.csv"
HEAD = "asset_id,asset_register_category,installed"
SHEET = [HEAD.split(","), ["P1", "LV Poles", 1990]]
MAPPING = "item,result,above,up_to,input,criterion,applies_to,edition,superseded_by\n"


def section(text):
    return {CONFIG: f"[extracts.assets]\n{text}\n"}


CASES = {
    "no register": ({ASSETS: None}, "there is no extracts/assets.csv"),
    "empty file": ({ASSETS: ""}, "assets.csv: the file is empty"),
    "not text": ({ASSETS: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"}, "assets.csv: this is not a text file"),
    "damaged workbook": ({ASSETS: b"PK\x03\x04 cut short"}, "assets.csv: the workbook is damaged"),
    "damaged parquet": ({ASSETS: b"PAR1 cut short"}, "assets.csv: the Parquet file is damaged"),
    "missing column": (
        {ASSETS: "asset_id,asset_register_category,instaled\nP,LV Poles,1\n"},
        '"installed" is missing. Did you mean "instaled"',
    ),
    "repeated column": ({ASSETS: f"{HEAD},Installed\nP,LV Poles,1980,1990\n"}, '"installed" more than once'),
    "two formats": ({"extracts/assets.tsv": REGISTER}, "are both there"),
    "open quote": (
        {ASSETS: f'{HEAD},site\nP1,LV Poles,1990,"Mill\nP2,LV Poles,1990,"High St"\n'},
        "row 2: a quotation mark",
    ),
    "open quote at the end": (
        {ASSETS: f'{REGISTER}P3,"LV Poles,1990\nP4,LV Poles,1990\n'},
        "row 4: a quotation mark",
    ),
    "long cell": (
        {ASSETS: f"{HEAD},site\nP,LV Poles,1990,{'x' * 40_000}\n"},
        "row 2, site: a cell is over the limit",
    ),
    "many columns": ({ASSETS: HEAD + ",x" * 1000 + "\n"}, "1,003 columns, over the limit"),
    "wide sheet": ({ASSETS: workbook({"A": [[*SHEET[0], *"x" * 1000], SHEET[1]]})}, "over the limit of 1,000"),
    "damaged old workbook": ({ASSETS: b"\xd0\xcf\x11\xe0 cut short"}, "assets.csv: the workbook is damaged"),
    "gzip cut short": ({ASSETS: gzip.compress(REGISTER.encode())[:-12]}, "assets.csv: it is damaged, cut short"),
    "zip of other things": ({ASSETS: zipped({"a.csv": "a,b\n", "b.pdf": ""})}, "(?s)no file in it can be used.*a.csv"),
    "page with no table": ({ASSETS: "<html><p>Sign in</p></html>"}, "a web page with no table"),
    "delta table": (
        {ASSETS: None, "extracts/assets/a.parquet": "", "extracts/assets/_delta_log/0.json": ""},
        "a Delta table keeps rows that were deleted",
    ),
    "cost of 1.900": (
        {"calibration/reference_costs.tsv": "asset_register_category\tfinancial\nLV Poles\t1.900\n"},
        'row 2, financial: "1.900" could be thousands',
    ),
    "band of 5-10": ({CODES: MAPPING + "V,,5-10,,pole_leaning,No\n"}, 'row 2, above: "5-10" is not a number'),
    "two sheets": (
        {ASSETS: workbook({"North": SHEET, "South": SHEET})},
        'North, South could each.*set sheet = "North"',
    ),
    "no such sheet": (
        {ASSETS: workbook({"North": SHEET}), **section('sheet = "West"')},
        'no sheet "West". It has: North',
    ),
    "bad toml": ({CONFIG: "edition = \n"}, "assetrisk.toml: .*line 1"),
    "unknown key": (
        {CONFIG: "[gates]\nmax_asset_error_pct = 1\n"},
        'gates: unknown key.*"max_asset_errors_pct"',
    ),
    "wrong type": (
        {CONFIG: '[gates]\nmax_asset_errors_pct = "few"\n'},
        "gates.max_asset_errors_pct: the value should",
    ),
    "unknown edition": ({CONFIG: 'edition = "3.0"\n'}, 'assetrisk.toml, edition: "3.0" is not an edition'),
    "unknown extract": ({CONFIG: "[extracts.inspection]\n"}, 'Did you mean "inspections"'),
    "configured file absent": (
        {CONFIG: '[extracts.inspections]\nfiles = "visits-*.csv"\n'},
        'no file matches "visits-\\*.csv"',
    ),
    "configured extract absent": (
        {CONFIG: '[extracts.oil_samples]\ndecimal = ","\n'},
        "no extracts/oil_samples.csv",
    ),
    "unknown standard column": (section('columns.altitude = "Alt"'), 'Did you mean "altitude_m"'),
    "mapped column absent": (
        section('columns.altitude_m = "Alt"'),
        'assets.csv: the column "Alt" is missing',
    ),
    "unknown unit": (section('units.length_km = "kV"'), 'cannot be converted from "kV"'),
    "unknown encoding": (section('encoding = "klingon"'), '"klingon" is not an encoding'),
    "wrong encoding": (
        {ASSETS: (REGISTER + "é").encode("cp1252"), **section('encoding = "utf-8"')},
        "is not utf-8 text",
    ),
    "select of no column": (
        section('select = "select nothing from source"'),
        "(?s)select: .*nothing.*text columns: asset_id",
    ),
    "not a select": (section('select = "drop table source"'), "must be one SELECT"),
    "select of a file": (section("select = \"from 'other.csv'\""), "select: Permission Error"),
    "select of a setting": (section('select = "from duckdb_settings()"'), "select: duckdb_settings is not allowed"),
    "select of no rows": (section('select = "from source where false"'), "no rows after the SELECT"),
    "unknown input": (
        {CODES: MAPPING + "V,1,,,pole_leanin,No\n"},
        'row 2, input: .*Did you mean "pole_leaning"',
    ),
    "unknown criterion": ({CODES: MAPPING + "V,1,,,pole_leaning,Slightly\n"}, "row 2, criterion: .*No; Yes"),
    "wrong scope": ({CODES: MAPPING + "V,1,,,pole_leaning,No,LV UGB\n"}, "not a Condition Input of LV UGB"),
    "codes overlap": (
        {CODES: MAPPING + "V,a,,,pole_leaning,No\nv,A,,,pole_leaning,Yes,LV Poles\n"},
        "rows 2 and 3: they overlap",
    ),
    "bands overlap": (
        {CODES: MAPPING + "V,,,5,pole_leaning,No\nV,,4,,pole_leaning,Yes\n"},
        "rows 2 and 3: .*overlap",
    ),
    "band gap": (
        {CODES: MAPPING + "V,,,5,pole_leaning,No\nV,,6,,pole_leaning,Yes\n"},
        "rows 2 and 3: .*gap from 5 to 6",
    ),
    "unknown successor": ({CODES: MAPPING + "V,1,,,pole_leaning,No,,,W\n"}, 'superseded_by: "W"'),
    "misnamed mapping": ({"mappings/codes.csv": MAPPING}, "mappings/codes.csv: not a mapping"),
    "two translations": (
        {"mappings/values.csv": "column,value,standard_value\naccess,x,A\naccess,X,B\n"},
        "rows 2 and 3",
    ),
}


# These are refused together, once every cell is typed.
AMBIGUOUS = {
    "thousands.csv": (
        f"{HEAD};altitude_m\nA;LV Poles;1990;1,200\n".replace(",", ";", 2),
        'row 2, altitude_m: "1,200".*Set decimal',
    ),
    "both-marks.csv": (f'{HEAD},altitude_m\nB,LV Poles,1990,1.250\nC,LV Poles,1990,"2,5"\n', '"1.250".*Set decimal'),
    "month-first.csv": (
        f"{HEAD}\nD,LV Poles,01/04/1990\nE,LV Poles,12/25/1990\n",
        'row 3, installed: "12/25/1990".*Set date_order',
    ),
    "fractions.csv": (f"{HEAD},utilisation_pct\nT,33kV Transformer (GM),1990,0.85\n", "units.utilisation_pct"),
    "metres.csv": (
        f"{HEAD},length_km\n" + "".join(f"C{n},HV Sub Cable,1990,{n}0\n" for n in range(5, 16)),
        "units.length_km",
    ),
}


def test_each_file_that_could_be_read_in_two_ways_is_refused(tmp_path):
    files = {f"plant/{name}": content for name, (content, _) in AMBIGUOUS.items()}
    files["extracts/unit_costs.tsv"] = shared("misreads/dotted-thousands/extracts/unit_costs.tsv").read_bytes()
    outcome = run_files(tmp_path, files | section('files = "plant/*"'))
    assert outcome.status == 2 and outcome.published_nothing
    for name, (_, message) in AMBIGUOUS.items():
        assert re.search(f"plant/{name}.*{message}", outcome.stderr), outcome.stderr
    assert 'unit_costs.tsv, row 2, cost: "1.900" could be thousands' in outcome.stderr


@pytest.mark.parametrize("case", CASES)
def test_refusal(tmp_path, case):
    files, message = CASES[case]
    files = {
        name: content for name, content in {ASSETS: REGISTER, "read me": "", **files}.items() if content is not None
    }
    outcome = run_files(tmp_path, files)
    assert outcome.status == 2 and outcome.published_nothing
    assert re.search(message, outcome.stderr), outcome.stderr


def test_sizes_beyond_the_limits_are_refused(tmp_path, monkeypatch):
    content = zipped({"xl/worksheets/sheet1.xml": " " * 100_000})
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_BYTES", 50_000)
    assert "assets.csv: the workbook unpacks to" in run_files(tmp_path, {ASSETS: content}).stderr
    monkeypatch.setattr(limits, "TEXT_BYTES", 50_000)
    assert "assets.csv: it unpacks to" in run_files(tmp_path, {ASSETS: gzip.compress(b" " * 100_000)}).stderr
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "assets.csv: the file is" in run_files(tmp_path, {ASSETS: REGISTER}).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["nowhere"], "nowhere: there is no such folder"),
        (["--edition", "2"], '--edition: "2" is not an edition'),
        (["--as-of", "31/03/2026"], "--as-of"),
        (["--horizon", "500"], "--horizon: 500"),
    ],
)
def test_unusable_arguments(tmp_path, flags, message):
    outcome = assetrisk("run", *flags, out=tmp_path)
    assert outcome.status == 2 and message in outcome.stderr


def test_a_results_folder_that_is_a_file(tmp_path):
    (tmp_path / "file").touch()
    outcome = assetrisk("run", out=tmp_path / "file")
    assert outcome.status == 2 and "file" in outcome.stderr


@pytest.mark.parametrize("link", ["extracts/inspections.csv", "mappings/values.csv", "calibration/pof_curves.csv"])
def test_an_input_that_is_a_dangling_link(tmp_path, link):
    (tmp_path / "network" / link).parent.mkdir(parents=True)
    (tmp_path / "network" / link).symlink_to(tmp_path / "unmounted.csv")
    with pytest.raises(InputError, match=f"{link}: it is a link to .*unmounted.csv, which is not there"):
        typed_files(tmp_path, {ASSETS: REGISTER})
