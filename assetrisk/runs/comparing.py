"""Compares the files of a published run with those of another folder, each by its kind."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import pandas as pd

from assetrisk.runs import contents
from assetrisk.runs.contents import Table
from assetrisk.runs.differences import Comparer
from assetrisk.runs.manifest import sha256
from assetrisk.runs.store import MANIFEST, WORKINGS, Run

_BATCH = re.compile(r"-\d{4}\.parquet$")
_MOST_IN_A_FILE = 25
# Given a place, the groups in it that corrections move, as a row each. None is the whole place.
TouchedGroups = Callable[[str], pd.DataFrame | None]
# A place, and what finds its differences outside some groups.
_Part = tuple[str, Callable[[pd.DataFrame], Iterator[str]]]


def readable(subject: str, differences: Iterator[str]) -> Iterator[str]:
    """A stranger's file may be damaged in any way, and that is a difference like any other."""
    try:
        yield from differences
    except Exception as error:
        yield f"{subject}: it could not be checked ({type(error).__name__}: {str(error).strip()[:200]})."


def missing_amounts(run: Run, page: str, amounts: Iterable[str]) -> Iterator[str]:
    for amount in sorted(set(amounts) - contents.page_amounts(run.path / page)):
        yield f"{page}: it does not show {amount}, which the run's own files give."


@dataclass(frozen=True)
class Comparison:
    published: Path
    expected: Path
    is_earlier: bool
    # Patterns of the places to leave out.
    skipped: tuple[str, ...] = ()
    verb: str = "is now"

    def skips(self, place: str) -> bool:
        return any(fnmatchcase(place, pattern) for pattern in self.skipped)

    def comparer(self, place: str) -> Comparer:
        return Comparer(self.is_earlier, self.verb, lambda part: self.skips(f"{place}:{part}"))

    def differences(
        self, names: Iterable[str], touched: TouchedGroups | None = None, moved: list[str] | None = None
    ) -> Iterator[str]:
        """A file that differs where `touched` allows any difference is added to `moved`."""
        for name in dict.fromkeys(_BATCH.sub("-0000.parquet", name) for name in names if not self.skips(name)):
            found = list(readable(name, self._file(name, touched, [] if moved is None else moved)))
            yield from found[:_MOST_IN_A_FILE]
            if len(found) > _MOST_IN_A_FILE:
                yield f"{name}: and {len(found) - _MOST_IN_A_FILE:,} more."

    def _file(self, name: str, touched: TouchedGroups | None, moved: list[str]) -> Iterator[str]:
        for place, find in self._parts(name):
            groups = touched(place) if touched else pd.DataFrame()
            if groups is not None:
                yield from find(groups)
            elif name not in moved and next(find(pd.DataFrame()), None):
                moved.append(name)

    def _parts(self, name: str) -> Iterator[_Part]:
        ours, theirs, comparer = self.published / name, self.expected / name, self.comparer(name)
        if name.endswith((".parquet", ".csv")) and (table := _table(ours)):
            yield name, partial(self._table, name, name, table, _table(theirs))
        elif not (ours.is_file() and theirs.is_file()):
            cause = "there should be no such file" if ours.is_file() else "it is missing, with its hash"
            yield name, lambda _: iter([f"{name}: {cause}."])
        elif name.endswith(".xlsx"):
            yield from self._sheets(name, contents.sheets(ours), contents.sheets(theirs))
        elif name == MANIFEST:
            yield from self._keys(name, contents.read_json(ours), contents.read_json(theirs))
        elif name.endswith(".json"):
            yield name, lambda _: comparer.values(name, contents.read_json(ours), contents.read_json(theirs))
        elif name.endswith((".html", ".svg")):
            yield name, lambda _: self._page(name, ours, theirs)
        elif sha256(ours) != sha256(theirs):
            yield name, lambda _: iter([f"{name}: it differs from the recomputation."])

    def _keys(self, name: str, ours: dict, theirs: dict) -> Iterator[_Part]:
        def find(key: str, _: pd.DataFrame) -> Iterator[str]:
            published, expected = ({key: each[key]} if key in each else {} for each in (ours, theirs))
            return self.comparer(name).values(name, published, expected)

        return ((f"{name}:{key}", partial(find, key)) for key in ours | theirs)

    def _sheets(self, name: str, ours: dict[str, Table], theirs: dict[str, Table]) -> Iterator[_Part]:
        for sheet in ours if self.is_earlier else ours | theirs:
            place, title = f"{name}:{sheet}", f"{name}, sheet {sheet}"
            if self.skips(place):
                continue
            pair = ours.get(sheet), theirs.get(sheet)
            if self.is_earlier and sheet == "About" and pair[0] and pair[1]:
                pair = _items_of_both(pair[0], pair[1])
            yield place, partial(self._table, place, title, *pair)

    def _table(
        self, place: str, title: str, ours: Table | None, theirs: Table | None, groups: pd.DataFrame
    ) -> Iterator[str]:
        def untouched(table: Table) -> pd.Series:
            keys = pd.MultiIndex.from_frame(table.frame(list(groups.columns)))
            return pd.Series(~keys.isin(pd.MultiIndex.from_frame(groups)))

        if ours is None:
            yield f"{title}: it is missing."
            return
        kept = untouched if len(groups.columns) else None
        if theirs is None:
            if kept is None or kept(ours).any():
                yield f"{title}: the recomputation has none."
            return
        if self.is_earlier and place.startswith(f"{WORKINGS}/"):
            # Workings are a release's own, and a later one may no longer keep some of them.
            ours = Table([name for name in ours.names if name in theirs.names], ours.column)
        found = list(self.comparer(place).tables(title, ours, theirs, kept))
        # SQL promises no order of rows.
        if not (found and place.startswith("models/")) or any(
            self.comparer(place).tables(title, _sorted(ours), _sorted(theirs))
        ):
            yield from found

    def _page(self, name: str, ours: Path, theirs: Path) -> Iterator[str]:
        if not self.is_earlier:
            yield from self.comparer(name).pages(name, contents.page_pieces(ours), contents.page_pieces(theirs))
            return
        for amount in sorted(contents.page_amounts(ours) - contents.page_amounts(theirs)):
            yield f"{name}: it shows {amount}, and the recomputed page does not."


def _table(path: Path) -> Table | None:
    if _BATCH.search(path.name):
        batches = sorted(path.parent.glob(_BATCH.sub("-[0-9][0-9][0-9][0-9].parquet", path.name)))
        return contents.parquet_table(*batches) if batches else None
    if not path.is_file():
        return None
    return contents.csv_table(path) if path.suffix == ".csv" else contents.parquet_table(path)


def _sorted(table: Table) -> Table:
    frame = table.frame()
    # Decimals go last, since their last digits may differ.
    names = sorted(table.names, key=lambda name: frame[name].dtype == float)
    ordered = frame.sort_values(names, key=lambda each: each.astype(str) if each.dtype == object else each)
    return Table.of(ordered.reset_index(drop=True))


def _items_of_both(ours: Table, theirs: Table) -> tuple[Table, Table]:
    """Each release says more or less about itself."""
    both = ours.frame().reset_index().merge(theirs.frame(), on="item", suffixes=("", "_expected")).set_index("index")
    return Table.of(both[["value"]], 2), Table.of(both[["value_expected"]].set_axis(["value"], axis=1), 2)
