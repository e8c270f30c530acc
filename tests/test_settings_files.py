"""Every kind of TOML file, and every whole number, is refused with its place if it is beyond reason."""

import pytest

from assetrisk.common.errors import InputError
from assetrisk.common.toml import read_toml
from assetrisk.extracts.inputs import Inputs
from assetrisk.gas.library import load_library
from assetrisk.methods.config import parse_config
from assetrisk.methods.settings import settle
from assetrisk.pipeline.context import Request
from assetrisk.studies.reading import parse_tables
from dagster_project.cli.arguments import build_parser
from dagster_project.notification import notify
from tests.support import write_files

UNREASONABLE = {
    "lists": ("a = " + "[" * 5000 + "]" * 5000, "nested more than 32 deep"),
    "tables": ("a = " + "{a = " * 5000 + "1" + "}" * 5000, "nested more than 32 deep"),
    "fewer lists": ("a = " + "[" * 40 + "]" * 40, "a: its tables or lists are nested"),
    "key": ("\n" + "a.'b'." * 100_000 + "a = 1", "line 2: its tables or lists are nested"),
    "header": ("[" + "a." * 100_000 + "a]", "line 1: its tables or lists are nested"),
    "number": (f"a.b = [{2**63}]", "a.b: a whole number is too large"),
    "digits": ("a = " + "9" * 5000, "a whole number is too large"),
}


@pytest.mark.parametrize(("text", "cause"), UNREASONABLE.values(), ids=UNREASONABLE)
def test_each_reader_refuses_it(text, cause, tmp_path, capsys):
    readers = {"assetrisk.toml": parse_config, "maps/a.toml": lambda content: load_library({"maps/a.toml": content})}
    for name, read in (readers | {"": parse_tables}).items():
        with pytest.raises(InputError, match=f"^{name}.*{cause}"):
            read(text.encode())
    notify(write_files(tmp_path, {"assetrisk.toml": text}), "failed", [])
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(("method", "years"), [("electricity", 2), ("gas", 45)])
def test_only_electricitys_horizon_ends_with_the_price_control(method, years, tmp_path):
    period = '{ name = "P", start = 2023-04-01, end = 2028-03-31 }'
    config = f'method = "{method}"\nas_of = 2026-03-31\nperiod = {period}'
    folder = write_files(tmp_path / "network", {"assetrisk.toml": config})
    assert settle(Request(folder, tmp_path / "results"), Inputs(folder, tmp_path))[1].horizon == years


def test_dots_in_text_are_no_key():
    assert read_toml(f'"{"a." * 50}" = "{"b." * 50}"'.encode("utf-16")) == {"a." * 50: "b." * 50}


@pytest.mark.parametrize("place", ["extracts.assets.header_row", "lookups.sites.header_row", "sensor.settle_seconds"])
def test_a_huge_setting_is_refused(place):
    with pytest.raises(InputError, match=f"{place}: the value should be less than"):
        parse_config(f"{place} = {2**63 - 1}".encode())


@pytest.mark.parametrize(
    "arguments",
    [
        "fit lifetimes a.csv --age a --failed f --header-row",
        "synth a --assets",
        "ui --port",
    ],
)
def test_a_huge_flag_is_refused(arguments, capsys):
    for number in (str(10**12), "9" * 5000):
        with pytest.raises(SystemExit, match="2"):
            build_parser().parse_args([*arguments.split(), number])
        assert "is more than" in capsys.readouterr().err
