"""The one reader of numbers and dates: what it accepts means what was written, and the rest is reported."""

import random
import re
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.units import Measure, with_units
from assetrisk.extracts.values import Numbers, read_dates, read_numbers
from assetrisk.reliability.records import Records
from assetrisk.studies.load_file import read_load
from assetrisk.studies.spec.site import Load
from tests.support import write_files


def numbers(cells, separator=",", decimal=None, **column):
    return read_numbers({"x": Numbers(pa.array(cells, pa.string()), **column)}, separator, decimal)["x"]


def outcomes(read):
    return [
        (None if np.isnan(value) else value.item(), rule) for value, rule in zip(read.values, read.rules, strict=True)
    ]


def test_a_length_is_read_whole_or_reported():
    accepted = {
        **{"0.5": 0.5, "+.5": 0.5, "5e-1": 0.5, "0.5 KM": 0.5, "(2.5)": -2.5, "2.5-": -2.5, "−2.5": -2.5},
        **{"1,200.5": 1200.5, "1 200.5": 1200.5, "1'200'000": 1_200_000, "1\u202f200": 1200, "007": 7},
    }
    converted = {"120 m": 0.12, "120M": 0.12, "1000 ft": 0.3048, "2 miles": 3.218688, "1,500 metres": 1.5}
    refused = ["1.9k", "2%", "5-10", "5 to 10", "about 5", "5?", "<5", "1990 200", "1 20", "1,20,000", "1.2.3", "(5"]
    refused += ["5)", "--5", "£5", "5 kV", "1e999", "inf", "0x10", "1_000", "1/2", "12:30", "５", "5 m 20", "."]
    read = numbers([*accepted, *converted, *refused, None], unit="km")
    assert outcomes(read) == [
        *((value, "") for value in accepted.values()),
        *((approx(value), "unit_converted") for value in converted.values()),
        *[(None, "not_a_number")] * len(refused),
        (None, ""),
    ]
    assert read.cause(len(accepted)) == '"120 m" was read as 0.12 km.'


def test_money_counts_and_factors():
    money = numbers(["£1,900", "-£5", "(£5)", "1900 GBP", "1£9", "$5", "1.9m"], unit="£", is_whole=True)
    assert [value for value, _ in outcomes(money)] == [1900, -5, -5, 1900, None, None, None]
    assert outcomes(numbers(["2%"], is_whole=True)) == [(None, "not_a_number")]
    assert outcomes(numbers(["110%"])) == [(1.1, "unit_converted")]


@pytest.mark.parametrize(
    ("cells", "separator", "is_whole", "outcome"),
    [
        (["1.900"], "\t", True, (None, "ambiguous_number")),
        (["1.900"], "\t", False, (1.9, "decimal_assumed")),
        (["1.900", "950"], "|", False, (None, "ambiguous_number")),
        (["1.900", "2.5"], "\t", True, (1.9, "")),
        (["1.900", "2,5"], "\t", True, (1900, "")),
        (["1.900", "2.5"], "", True, (None, "ambiguous_number")),
        (["1.900"], ";", True, (1900, "")),
        (["1.900"], ";", False, (None, "ambiguous_number")),
        (["1.900"], ",", False, (1.9, "")),
        (["1.900"], ",", True, (1.9, "decimal_assumed")),
        (["1,900"], "\t", True, (1900, "")),
    ],
)
def test_the_separator_and_the_other_cells_settle_the_decimal_mark(cells, separator, is_whole, outcome):
    assert outcomes(numbers(cells, separator, is_whole=is_whole))[0] == outcome


def test_placeholders_and_values_far_beyond_the_others():
    usual = [str(value) for value in range(20, 60)]
    cases = {
        ("999999999", *usual): (None, "placeholder_number"),
        ("99999",): (None, "placeholder_number"),
        ("-999", *usual): (None, "placeholder_number"),
        ("3.4e38", *usual): (None, "placeholder_number"),
        ("999", *usual): (999, "possible_placeholder"),
        ("999", "850", "200", *usual): (999, ""),
        ("-999", "-850", *usual): (-999, ""),
        ("45000", *usual): (45000, "far_beyond_others"),
        ("4500", "1500", "400", "120", *usual): (4500, ""),
    }
    columns = {str(at): Numbers(pa.array(cells), is_alike=True) for at, cells in enumerate(cases)}
    assert [outcomes(read)[0] for read in read_numbers(columns).values()] == list(cases.values())


def test_a_date_is_read_whole_or_reported():
    first = date(1965, 4, 1)
    accepted = ["01/04/65", "1.4.1965", "1965-04-01", "19650401", "19650401120000", "01-APR-65 12.00.00.000000 AM"]
    accepted += ["Thursday, 1st April 1965", "Apr  1 1965 12:00AM", "01APR1965:00:00:00", "23833", "23833.75"]
    accepted += ["1965-04-01T23:30:00-05:00", "1965-04-01 00:00:00+00"]
    refused = ["01/04/65 12:00 or so", "3 junk 2020", "01/04/65 25:00", "31/02/1965", "01/04/1965-1970", "1.4-65"]
    refused += ["1965", "01/04/196", "65-04-01", "13/13/1965", "1965-04-01x", "monkey 01/04/65"]
    others = {
        "2025-03-31 23:00:00+00": (date(2025, 4, 1), "day_in_uk_time"),
        "2025-03-31 19:00:00-04": (date(2025, 4, 1), "day_in_uk_time"),
        "2025-04-01T09:00+11:00": (date(2025, 4, 1), ""),
        "31/12/99": (date(1999, 12, 31), "short_placeholder"),
        "31/12/1999": (date(1999, 12, 31), ""),
        "12/06/1905": (None, "year_as_date"),
        **dict.fromkeys(["infinity", "00.00.0000", "31/12/9999", "1900-01-01"], (None, "placeholder_date")),
    }
    read = read_dates(pa.array([*accepted, *refused, *others]))
    expected = [*[(first, "")] * len(accepted), *[(None, "not_a_date")] * len(refused), *others.values()]
    assert outcomes(read) == expected
    assert outcomes(read_dates(pa.array(["22371"]), is_1904=True)) == [(first, "serial_from_1904")]


def test_a_short_year_of_planned_work_lies_ahead():
    cells = pa.array(["15/09/68", "1-Apr-21"])
    assert read_dates(cells, "year", column="year").values.tolist() == [date(2068, 9, 15), date(2021, 4, 1)]
    assert read_dates(cells, "year", column="installed").values.tolist() == [date(1968, 9, 15), date(2021, 4, 1)]


@pytest.mark.parametrize(
    ("own", "values"),
    [
        ("£", {"Cost (£'000)": 12e3, "Cost £ 000s": 12e3, "Cost (£k, 2020/21 prices)": 12e3, "£m in 2027": 12e6}),
        ("£", {"Cost (£)": 12, "Cost (£, 2020/21)": 12, "Cost £ 2021": 12, "Cost (£/km)": 12, "Cost £ mean": 12}),
        ("km", {"Length (m) as laid": 0.012, "Length_ft": 0.0036576, "Length (in service)": 12}),
    ],
)
def test_a_header_gives_its_unit(own, values):
    rows = with_units(pa.table({name: ["12"] for name in values}), {}, dict.fromkeys(values, Measure(own)))
    read = numbers([rows[name][0].as_py() for name in values], unit=own)
    assert list(read.values) == approx(list(values.values()))


@pytest.mark.parametrize(("own", "header"), [("MVA", "Load (kW)"), ("£", "Cost (£/m)"), ("years", "Age [days]")])
def test_a_headers_unit_that_cannot_be_converted_is_not_taken_for_the_columns_own(own, header):
    cells = [
        with_units(pa.table({header: ["12"]}), {}, {header: Measure(own, is_stated)}) for is_stated in (False, True)
    ]
    read = numbers([rows[header][0].as_py() for rows in cells], unit=own)
    assert read.rules[0] == "not_a_number" and read.values[1] == 12


def test_a_meter_reads_a_short_year_as_an_extract_does():
    read = read_dates(pa.array(["01/04/65 1:30 pm", "13/04/65 24:00"]), "time")
    assert read.values.tolist() == [datetime(1965, 4, 1, 13, 30), datetime(1965, 4, 14)]


def test_a_fit_refuses_placeholders_and_warns_of_what_is_left_open(tmp_path):
    def records(ages, breaks="3"):
        rows = "".join(f"{age}\t{breaks}\n" for age in ages)
        return Records(
            write_files(tmp_path, {"r.tsv": f"age\tbreaks\n{rows}"}) / "r.tsv", ["age", "breaks"], ["age"], ["breaks"]
        )

    with pytest.raises(InputError, match=r'row 3, age: "999" is a placeholder.*2 more rows'):
        records([40, 999, 999, 999, 61]).ages("age")
    with pytest.raises(InputError, match=r'breaks: "1.900" may have a decimal mark'):
        records([40], "1.900").numbers("breaks")
    fitted = records(["41.250", "18 months"])
    assert list(fitted.ages("age")) == [41.25, 1.5]
    assert [note.rpartition("read as ")[2] for note in fitted.notes] == ["41.25.", "1.5 years."]


def test_a_load_trace_takes_placeholders_for_gaps(tmp_path):
    readings = ["4.5", "9999", "-999", "4750 kW", "4.25", "4"]
    rows = "".join(f"2025-01-01 0{hour}:00,{reading}\n" for hour, reading in enumerate(readings))
    folder = write_files(tmp_path, {"load.csv": f"time,demand\n,MW\n{rows}"})
    read = read_load(Inputs(folder, folder), ["load.csv"], Load(file="load.csv", poe10_weight=0.3))
    assert list(read.load_mw) == [4.5, 4.75, 4.25, 4]
    assert {"placeholder_number", "possible_placeholder", "gaps"} <= {finding["kind"] for finding in read.findings}


# The properties below take a seed and a size, so that `python -m tests.extracts.test_values` can fuzz for longer.
METRES = {"": 1000, "km": 1000, "m": 1, "mm": Decimal("0.001"), "ft": Decimal("0.3048"), "mi": Decimal("1609.344")}


def mutated(chance, text, letters):
    at = chance.randrange(len(text) + 1)
    return (text[:at] + chance.choice(["", *letters]) + text[at + chance.randrange(2) :]).strip() or "x"


def written_number(chance, mark):
    value = Decimal(chance.randrange(10 ** chance.randint(1, 9))).scaleb(-chance.randint(0, 4))
    group = chance.choice(["", " ", "'", "." if mark == "," else ","])
    figure = f"{value:,f}".translate({ord(","): group, ord("."): mark})
    form, unit = chance.choice(["{}", "{}", "-{}", "({})", "{}-"]), chance.choice(list(METRES))
    return f"{form.format(figure)} {unit}".strip(), float(value * METRES[unit] / 1000) * (1 if form == "{}" else -1)


def check_numbers(seed, size):
    chance = random.Random(seed)
    mark = chance.choice(".,")
    texts, meant = zip(*(written_number(chance, mark) for _ in range(size)), strict=True)
    read = numbers(texts, decimal=mark, unit="km")
    is_used = read.rules != "placeholder_number"
    assert read.values[is_used] == approx(np.array(meant)[is_used], rel=1e-9, abs=1e-12) and is_used.mean() > 0.99

    texts = np.array([mutated(chance, text, "0123456789.,-+() 'km%/:") for text in texts])
    read = numbers(texts, decimal=mark, unit="km")
    texts, values = texts[~np.isnan(read.values)], read.values[~np.isnan(read.values)]
    assert 0.2 < len(texts) / size < 0.9
    for text, value in zip(texts, values, strict=True):
        # Written back in the cell's own unit, the value has every digit of the cell, and its sign.
        unit = re.sub("[^a-z]", "", text)
        back, digits = Decimal(f"{abs(value) * 1000 / float(METRES[unit]):.11g}"), re.sub(r"\D", "", text)
        assert unit == "mm" or f"{back:f}".replace(".", "").strip("0")[:6] == digits.strip("0")[:6], (text, value)
        assert not value or (value < 0) == bool(re.search("[-(]", text)), (text, value)
    again = numbers([repr(value.item()) for value in values], decimal=".", unit="km")
    assert ((again.values == values) | (again.rules == "placeholder_number")).all()


FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%B %d, %Y", "%d-%b-%Y", "%Y/%m/%d"]


def check_dates(seed, size):
    chance = random.Random(seed)
    days = [date(1910, 1, 1) + timedelta(chance.randrange(40_000)) for _ in range(size)]
    texts = [day.strftime(chance.choice(FORMATS)) for day in days]
    timed = [text + chance.choice(["", " 00:00", "T13:45:10", " 9:05 PM"]) for text in texts]
    assert read_dates(pa.array(timed), date_order="day-first").values.tolist() == days

    texts = [mutated(chance, text, "0123456789./-: ax") for text in texts]
    read = read_dates(pa.array(texts), date_order="day-first").values.tolist()
    accepted = [(text, day) for text, day in zip(texts, read, strict=True) if day]
    assert 0.1 < len(accepted) / size < 0.7
    for text, day in accepted:
        if re.fullmatch(r"\d{5}\.\d+", text):
            assert day == date(1899, 12, 30) + timedelta(int(text[:5]))
            continue
        # Written back, the day accounts for every word of the cell, but for a time of day.
        words = {day.day, day.month, day.year, day.year % 100, int(f"{day:%Y%m%d}"), f"{day:%b}", f"{day:%B}", "Sept"}
        given = [int(word) if word.isdigit() else word.title() for word in re.findall(r"\d+|[a-zA-Z]+", text)]
        assert set(given[:3]) <= words and len(given) <= 4, (text, day)
    assert read_dates(pa.array([day.isoformat() for _, day in accepted])).values.tolist() == [
        day for _, day in accepted
    ]


@pytest.mark.parametrize(("check", "seed"), [(check_numbers, 0), (check_numbers, 1), (check_dates, 0)])
def test_whatever_is_accepted_means_the_same_when_written_back(check, seed):
    check(seed, 3000)


if __name__ == "__main__":
    for seed in range(20):
        check_numbers(seed, 20_000)
        check_dates(seed, 20_000)


@pytest.mark.parametrize(
    "cells",
    [
        ["0", "07", "12.5", "899.25", "150.123456", "0.0000", "31.5", "1", "6", None],
        ["4.1", "4.2", "4.2", "4.3", "4.4", "4.5", "4.15", "4.25", "4.35", "4.45", "850", "851"],
        ["4.1", "4.2", "4.3", "4.4", "4.5", "n/a", "9999", "1,200", "4.15", "5\u00a0000"],
        ["120", "121", "12", "1.200"],
        [None],
    ],
    ids=["all ordinary", "far beyond the others", "beside faults", "as signs of thousands", "empty"],
)
def test_ordinary_cells_are_read_as_the_sql_would_read_them(cells, monkeypatch):
    def outcome():
        column = Numbers(pa.array(cells, pa.string()), is_alike=True)
        read = read_numbers({"x": column}, ";")["x"]
        return str(read.values.tolist()), [(rule, rule and read.cause(at)) for at, rule in enumerate(read.rules)]

    spared = outcome()
    monkeypatch.setattr("assetrisk.extracts.values.ORDINARY", "^never$")
    assert spared == outcome()
