"""The columns that a fit needs, from a file of any kind that extracts may be, or from a table in memory."""

import hashlib
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.columns import CleanTable, Table
from assetrisk.common.arrays import Codes, Flags, Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key, label_key
from assetrisk.common.wording import plural
from assetrisk.extracts.cells import column_text, trimmed
from assetrisk.extracts.table import ROW
from assetrisk.extracts.units import Measure, with_units

if TYPE_CHECKING:
    from assetrisk.extracts.values import Values

Source: TypeAlias = str | Path | Table
BLANK, _OLDEST, _LIKELY_OLDEST = "(blank)", 1000, 200
_READING = {"decimal", "sheet", "encoding", "separator", "header_row", "date_order"}
# Victorian assets are real. What systems write for "not known" is at the turn of these years.
_EARLIEST_YEAR = 1801
_NO_DAYS = np.array(["1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01"], "datetime64[D]")
_YES, _NO = ("1", "yes", "y", "true", "t"), ("0", "no", "n", "false", "f")


class Records:
    """Columns are asked for as the user spelt them. `notes` says what was set aside or assumed."""

    def __init__(
        self,
        source: Source,
        columns: Iterable[str | None],
        age_columns: Collection[str | None] = (),
        count_columns: Collection[str | None] = (),
        optional: Sequence[str] = (),
        text_columns: Collection[str | None] = (),
        **reading: Any,
    ) -> None:
        """The `optional` columns are read if they are there. `text_columns` are never read as numbers."""
        self._age_columns, self._count_columns, self._text_columns = age_columns, count_columns, text_columns
        self._optional, self._date_order, self._is_1904 = optional, reading.pop("date_order", None), False
        if unknown := min(reading.keys() - _READING, default=None):
            raise InputError(f'"{unknown}" is not an argument of a fit.{did_you_mean(unknown, _READING)}')
        self.notes: list[str] = []
        self.sha256: str | None = None
        self._mark, self._separator = reading.pop("decimal", None), ""
        if self._date_order not in (None, "day-first", "month-first"):
            raise InputError(f'date_order: "{self._date_order}" is neither "day-first" nor "month-first".')
        if self._mark not in (None, ".", ","):
            raise InputError(f'decimal: "{self._mark}" is neither "." nor ",".')
        wanted = list(dict.fromkeys(name for name in columns if name is not None))
        if isinstance(source, str | Path):
            self.name, self.file_name = str(source), Path(source).name
            self._read_file(Path(source), wanted, {key: value for key, value in reading.items() if value is not None})
        else:
            self.name = self.file_name = "the table"
            table = CleanTable("The records", source, {})
            header = list(source.columns if isinstance(source, pd.DataFrame) else source.column_names)
            texts = list(map(str, header))
            found = {name: header[self._position(name, texts)] for name in self._with_optional(wanted, texts)}
            self._text = {name: trimmed(column_text(table.array(own))) for name, own in found.items()}
            self.rows = np.arange(1, len(table) + 1)
        if not len(self.rows):
            raise InputError(f"{self.name}: there are no records under the header.")

    def _read_file(self, path: Path, wanted: list[str], reading: dict[str, Any]) -> None:
        from pydantic import ValidationError

        from assetrisk.extracts.config import Reading
        from assetrisk.extracts.files import open_tables
        from assetrisk.extracts.inputs import Inputs
        from assetrisk.extracts.small_files import whole_table

        if not path.exists():
            raise InputError(f"{path}: there is no such file.")
        try:
            settings = Reading(files=[str(path)], **reading)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(" ".join([*map(str, first["loc"]), first["msg"].removeprefix("Value error, ")])) from None
        keys = [header_key(name) for name in wanted]
        parts: list[pa.Table] = []
        with TemporaryDirectory() as scratch:
            inputs = Inputs(Path(), Path(scratch))
            for table in open_tables(inputs, self.name, settings, keys, keys):
                wanted = wanted if parts else self._with_optional(wanted, table.header)
                names = [table.names[self._position(name, table.header)] for name in wanted]
                records, left_out = whole_table(table)
                ages = [own for name, own in zip(wanted, names, strict=True) if name in self._age_columns]
                records = with_units(records, table.units, dict.fromkeys(ages, Measure("years")))
                parts.append(records.select([*names, ROW]).rename_columns([*map(str, range(len(names))), ROW]))
                self._separator, self._is_1904 = table.separator, table.is_1904
                self.notes += [note.cause for note in table.notes if note.severity != "info"]
                if left_out:
                    self.notes.append(
                        f"Left out {plural(len(left_out), 'row')} of totals or headings, from row {left_out[0]}."
                    )
        digests = [kept.sha256 for kept in inputs.kept.values()]
        self.sha256 = digests[0] if len(digests) == 1 else hashlib.sha256(" ".join(digests).encode()).hexdigest()
        self.notes += [f"{note.source}: {note.cause}" for note in inputs.all_notes() if note.severity != "info"]
        whole = pa.concat_tables(parts)
        self.rows = whole[ROW].to_numpy()
        self._text = {name: whole.column(at).combine_chunks() for at, name in enumerate(wanted)}

    def _with_optional(self, wanted: list[str], header: Sequence[str]) -> list[str]:
        keys = [header_key(own) for own in header]
        return list(dict.fromkeys([*wanted, *(name for name in self._optional if keys.count(header_key(name)) == 1)]))

    def _position(self, name: str, header: Sequence[str]) -> int:
        found = [at for at, own in enumerate(header) if header_key(own) == header_key(name)]
        found = [at for at in found if header[at] == name] or found
        if len(found) > 1:
            raise InputError(f'{self.name}: the header has "{name}" twice.')
        if not found:
            hint = did_you_mean(name, header) or f" The columns are: {', '.join(header[:30])}."
            raise InputError(f'{self.name}: there is no column "{name}".{hint}')
        return found[0]

    def refuse(self, name: str, wrong: Flags, cause: str) -> None:
        """Raises for the first row that is wrong, if there is one. A fit that dropped such rows could be biased."""
        if wrong.any():
            at, others = int(wrong.argmax()), int(wrong.sum()) - 1
            value = self._text[name][at].as_py()
            shown = "an empty value" if value is None else f'"{value[:80]}"'
            more = f" The same goes for {plural(others, 'more row')}." if others else ""
            raise InputError(f"{self.name}, row {self.rows[at]}, {name}: {shown} {cause}{more}")

    def note_rows(self, rows: Flags, what: str, name: str | None = None, advice: str = "") -> None:
        """Says how many rows something is true of, and where the first is, with its value in the column `name`."""
        if rows.any():
            at = int(rows.argmax())
            value = f' ("{(self._text[name][at].as_py() or "")[:80]}")' if name else ""
            self.notes.append(f"{what}: {plural(rows.sum(), 'row')}, from row {self.rows[at]}{value}. {advice}".strip())

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.rows, self._text = self.rows[rows], {name: text.filter(rows) for name, text in self._text.items()}
            self.__dict__.pop("_numbers", None)

    def has(self, name: str) -> bool:
        return name in self._text

    def codes(self, name: str) -> Codes:
        """Rows with the very same text have the same code."""
        return self._text[name].dictionary_encode(null_encoding="encode").indices.to_numpy()

    def copies(self) -> Flags:
        """The rows that repeat an earlier one, in every column that was read."""
        return pd.DataFrame({name: self.codes(name) for name in self._text}).duplicated().to_numpy()

    def is_empty(self, name: str) -> Flags:
        return self._text[name].is_null().to_numpy(False)

    @cached_property
    def _numbers(self) -> "dict[str, Values]":
        """Every column is read, since any may show the file's decimal mark."""
        from assetrisk.extracts.values import Numbers, read_numbers

        def column(name: str, text: pa.Array) -> Numbers:
            is_share = name not in self._age_columns and pc.any(pc.ends_with(text, "%")).as_py()
            is_count = name in self._count_columns
            return Numbers(text, "" if is_share or is_count else "years", is_count, is_alike=True)

        columns = {name: column(name, text) for name, text in self._text.items() if name not in self._text_columns}
        return read_numbers(columns, self._separator, self._mark)

    def looks_numeric(self, name: str) -> bool:
        return bool((self._numbers[name].rules == "not_a_number").sum() < (~self.is_empty(name)).sum() / 2)

    def numbers(self, name: str, empty_is: float | None = None, hint: str = "", are_alike: bool = True) -> Floats:
        read = self._numbers[name]
        values = np.where(self.is_empty(name), np.nan if empty_is is None else empty_is, read.values)
        unclear = "may have a decimal mark or a thousands separator. Say which the file uses with --decimal."
        self.refuse(name, read.rules == "ambiguous_number", unclear)
        is_placeholder = read.rules == "placeholder_number"
        if name in self._age_columns:
            is_placeholder |= read.rules == "possible_placeholder"
        self.refuse(name, is_placeholder, "is a placeholder for a missing number. Find the value, or remove the row.")
        self.refuse(name, np.isnan(values), f"is not a number.{hint}")
        for rule in ("possible_placeholder", "far_beyond_others", "decimal_assumed", "unit_converted"):
            if (is_doubted := read.rules == rule).any() and (are_alike or rule != "far_beyond_others"):
                self._warn(name, is_doubted, read.cause(int(is_doubted.argmax())))
        return values

    def _warn(self, name: str, doubted: Flags, cause: str) -> None:
        more = f" The same goes for {plural(doubted.sum() - 1, 'more row')}." if doubted.sum() > 1 else ""
        if (note := f"Row {self.rows[doubted.argmax()]}, {name}: {cause}{more}") not in self.notes:
            self.notes.append(note)

    def ages(self, name: str) -> Floats:
        years = self.numbers(name)
        self.refuse(name, years < 0, "is negative, and an age cannot be.")
        self.refuse(name, years > _OLDEST, "is not an age in years. Subtract the year installed, or convert the unit.")
        if (is_ancient := years > max(_LIKELY_OLDEST, 3 * np.median(years))).any():
            self._warn(
                name, is_ancient, f"{years[is_ancient][0]:g} years is older than any network. It was used as given."
            )
        return years

    def days(self, needed: dict[str, Flags]) -> tuple[dict[str, np.ndarray], dict[str, Flags]]:
        """Columns of dates, and which of their cells are bare years. The rows that need none may have a placeholder."""
        from assetrisk.extracts.values import read_dates

        # Together, since either may show the file's order of day and month.
        cells = pa.concat_arrays([self._text[name].cast(pa.string()) for name in needed])
        terms = (self._date_order, self._is_1904, _EARLIEST_YEAR)
        read, exact = read_dates(cells, "year", *terms), read_dates(cells, "date", *terms)
        days, bare = {}, {}
        for at, (name, is_needed) in enumerate(needed.items()):
            own = slice(at * len(self.rows), (at + 1) * len(self.rows))
            values, rules = read.values[own].astype("datetime64[D]"), read.rules[own]
            is_placeholder = np.isin(rules, ["placeholder_date", "short_placeholder"]) | np.isin(values, _NO_DAYS)
            self.refuse(name, rules == "ambiguous_date", "may have its month first. Say which with --date-order.")
            self.refuse(name, self.is_empty(name) & is_needed, "is not a date, and this asset needs one.")
            self.refuse(name, np.isnat(values) & ~self.is_empty(name) & ~is_placeholder, "is not a year or a date.")
            # A placeholder that has lost its century, such as 01/01/00, may also be a true day.
            if (is_doubted := (rules == "short_placeholder") & is_needed).any():
                self._warn(name, is_doubted, read.cause(own.start + int(is_doubted.argmax())))
            is_placeholder &= ~is_doubted
            self.refuse(name, is_placeholder & is_needed, "is a placeholder for a missing date. Find the true one.")
            days[name] = np.where(is_placeholder, np.datetime64("NaT"), values)
            bare[name] = np.isnat(exact.values[own]) & ~np.isnat(days[name])
        return days, bare

    def labels(self, name: str) -> tuple[Codes, list[str]]:
        """Each row's position among the labels, which are in order, each as it was first spelt."""
        encoded = self._text[name].fill_null(BLANK).dictionary_encode()
        texts = encoded.dictionary.to_pylist()
        spelling = {label_key(text): text for text in reversed(texts)}
        keys = sorted(spelling, key=lambda key: (not key.isdecimal(), len(key) * key.isdecimal(), key))
        position = {key: at for at, key in enumerate(keys)}
        codes = np.array([position[label_key(text)] for text in texts])[encoded.indices.to_numpy()]
        return codes, [spelling[key] for key in keys]

    def flags(self, name: str) -> Flags:
        codes, labels = self.labels(name)
        keys = np.array([label_key(label) for label in labels])
        self.refuse(name, ~np.isin(keys, _YES + _NO)[codes], "is not 1 or 0, yes or no, true or false.")
        return np.isin(keys, _YES)[codes]

    def groups(self, name: str, most: int = 100) -> tuple[Codes, list[str]]:
        codes, labels = self.labels(name)
        if len(labels) > most:
            raise InputError(
                f"{self.name}, {name}: {len(labels):,} labels are too many to compare. The most is {most}."
            )
        return codes, labels
