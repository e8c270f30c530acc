"""Lets any number of a study take other values: a scenario's, a range's, or a column of them at once."""

from collections.abc import Mapping
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.studies.keys import Key, key_text, leaves, with_setting, with_value
from assetrisk.studies.reading import Tables, build_study
from assetrisk.studies.spec.study import NOT_INPUTS, Study

_CANNOT_VARY = "cannot vary. Amounts, rates and times can; years, counts, curves and text cannot."


def numbers_of(study: Study) -> dict[Key, Any]:
    return {key: value for key, value in leaves(study) if key[0] not in NOT_INPUTS}


class Variables:
    """A study's numbers by key.

    A key is tried by setting it in the file and reading that again. So a changed value meets every check that the
    first one did, and it reaches each asset that is `like` its own and each key that uses its name.
    """

    def __init__(self, tables: Tables, study: Study) -> None:
        self.tables, self.study = tables, study
        self._central = numbers_of(study)
        self._reach: dict[str, list[Key]] = {}

    def _tried(self, changes: Mapping[str, Any]) -> tuple[Study, dict[Key, Any]]:
        tables = self.tables
        for text, given in changes.items():
            name = text.removeprefix("values.")
            try:
                if text.split(".")[0] in NOT_INPUTS and name not in self.study.names_used():
                    raise LookupError(text)
                tables = with_setting(tables, text, given)
            except LookupError:
                raise InputError(f"{text}: the study has no such input.") from None
        study = build_study(tables)
        changed = {key: value for key, value in numbers_of(study).items() if self._central.get(key) != value}
        for key, value in changed.items():
            if not isinstance(value, float) or "duration_curve" in key or str(key[-1]).startswith("leave_out"):
                raise InputError(f"{key_text(key)}: {_CANNOT_VARY}")
        return study, changed

    def scenario(self, changes: Mapping[str, Any]) -> Study:
        return self._tried(changes)[0]

    def value_of(self, text: str, given: Any) -> float | None:
        """The number that `given` stands for, or None if it is the central value."""
        changed = self._tried({text: given})[1]
        if changed.keys() - self._central.keys():
            raise InputError(f"{text}: the study gives this key no central value.")
        if len(set(changed.values())) > 1:
            raise InputError(f"{text}: it moves several inputs at once. Give each a range, or use a scenario.")
        for other, keys in self._reach.items():
            if other != text and changed.keys() & keys:
                raise InputError(f"{text}: {other} has a range that moves it already.")
        if changed:
            self._reach[text] = list(changed)
        return next(map(float, changed.values()), None)

    def allows(self, text: str, value: float) -> bool:
        try:
            self._tried({text: value})
        except InputError:
            return False
        return True

    def central(self, text: str) -> float:
        return float(self._central[self._reach[text][0]])

    def study_with(self, values: Mapping[str, Any]) -> Study:
        """Each key has been through `value_of`."""
        study = self.study
        for text, value in values.items():
            for key in self._reach[text]:
                study = with_value(study, key, value)
        return study
