"""Attributes that raise or lower a failure rate: as a regression's columns, and as its results."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assetrisk.common.arrays import Flags, Floats
from assetrisk.common.errors import InputError
from assetrisk.common.labels import header_key
from assetrisk.reliability.intervals import ENOUGH_FAILURES, NoFit, around, exponentiated
from assetrisk.reliability.models import Modifier
from assetrisk.reliability.records import Records

# A standard error this large, on the logarithm of a rate, means that the estimate is running off to infinity.
_UNBOUNDED = 30
EFFECT_COLUMNS = ["term", "against", "coefficient", "ratio", "low", "high"]


@dataclass(frozen=True)
class Term:
    """A number, measured from `reference` in steps of `spread`; or one label, against the `base` label."""

    attribute: str
    label: str | None = None
    base: str = ""
    reference: float = 0.0
    spread: float = 1.0

    @property
    def name(self) -> str:
        return self.attribute if self.label is None else f"{self.attribute}[{self.label}]"


@dataclass(frozen=True)
class Design:
    """`matrix` has a column for each term. Rows whose label saw no failure are not `usable`: its ratio would be 0."""

    terms: list[Term]
    matrix: Floats
    usable: Flags
    unfailed: list[str]
    bases: dict[str, str]
    warnings: list[str]

    def with_number(self, name: str, values: Floats) -> "Design":
        term, column = _standardised(name, values)
        return replace(self, terms=[*self.terms, term], matrix=np.column_stack([self.matrix, column]))

    def effects(self, coefficients: Floats, errors: Floats, confidence: float, dispersion: float = 1) -> pd.DataFrame:
        """A row for each term, with the ratio for one more of a number's own unit."""
        rows = []
        for term, coefficient, error in zip(self.terms, coefficients, errors, strict=True):
            if not error < _UNBOUNDED:
                raise NoFit(f"the fit did not converge: {term.name} all but separates the failures from the rest.")
            ratio = exponentiated(around(coefficient / term.spread, dispersion**0.5 * error / term.spread, confidence))
            rows.append(
                (term.name, term.base or "1 less", coefficient / term.spread, ratio.value, ratio.low, ratio.high)
            )
        return pd.DataFrame(rows, columns=EFFECT_COLUMNS)

    def modifiers(self, coefficients: Floats) -> tuple[Modifier, ...]:
        found = {name: Modifier(name, ratios={base: 1.0}) for name, base in self.bases.items()}
        for term, coefficient in zip(self.terms, coefficients, strict=True):
            if term.label is None:
                found[term.attribute] = Modifier(term.attribute, float(coefficient / term.spread), term.reference)
            else:
                found[term.attribute].ratios[term.label] = float(np.exp(coefficient))
        return tuple(found.values())


def column_names(given: str | Sequence[str]) -> list[str]:
    """One name will do for a list, and a name given twice counts once."""
    return list({header_key(name): name for name in ([given] if isinstance(given, str) else given)}.values())


def check_distinct(**columns: str | Sequence[str] | None) -> None:
    seen: dict[str, str] = {}
    for role, names in columns.items():
        for name in column_names(names or []):
            if seen.setdefault(header_key(name), role) != role:
                raise InputError(f'The column "{name}" is given for both {seen[header_key(name)]} and {role}.')


def design(records: Records, names: Sequence[str], as_labels: Collection[str], kept: Flags, failures: Floats) -> Design:
    """For the rows `kept`. The label with the most failures is the base of its attribute."""
    terms, columns, unfailed, thin, alike, bases = [], [], [], [], [], {}
    usable = np.ones(len(failures), bool)
    for name in names:
        if is_number(records, name, as_labels):
            values = records.numbers(name, hint=" If the column holds labels, name it in --labels.")[kept]
            term, column = _standardised(name, values)
            terms.append(term)
            columns.append(column)
            continue
        codes, labels = records.groups(name)
        codes = codes[kept]
        counts = np.bincount(codes, failures, len(labels))
        bases[name] = labels[counts.argmax()]
        usable &= counts[codes] > 0
        present = np.unique(codes)
        if len(present) == 1:
            alike.append(name)
        unfailed += [Term(name, labels[at]).name for at in present if not counts[at]]
        thin += [Term(name, labels[at]).name for at in present if 0 < counts[at] < ENOUGH_FAILURES]
        for at in np.flatnonzero(counts):
            if at != counts.argmax():
                terms.append(Term(name, labels[at], bases[name]))
                columns.append((codes == at).astype(float))
    matrix = np.column_stack(columns) if columns else np.empty((len(failures), 0))
    said = [
        f"Every row has the same {' and '.join(alike)}, so there is nothing to compare." if alike else "",
        f"No failures are recorded for {', '.join(unfailed)}, so no ratio is given." if unfailed else "",
        f"The ratios of {', '.join(thin)} rest on under {ENOUGH_FAILURES} failures each." if thin else "",
    ]
    return Design(terms, matrix, usable, unfailed, bases, list(filter(None, said)))


def _standardised(name: str, values: Floats) -> tuple[Term, Floats]:
    term = Term(name, reference=float(values.mean()), spread=float(values.std()) if np.ptp(values) else 1.0)
    return term, (values - term.reference) / term.spread


def is_number(records: Records, name: str, as_labels: Collection[str]) -> bool:
    return header_key(name) not in map(header_key, as_labels) and records.looks_numeric(name)


def check_independent(matrix: Floats, names: Sequence[str]) -> None:
    centred = matrix - matrix.mean(axis=0)
    products = centred.T @ centred / len(matrix)
    for at, name in enumerate(names):
        if np.linalg.matrix_rank(products[: at + 1, : at + 1], tol=1e-9) <= at:
            cause = "is the same in every row" if products[at, at] < 1e-9 else "follows from the columns before it"
            raise NoFit(f"{name} {cause}, so its effect cannot be estimated. Leave it out.")
