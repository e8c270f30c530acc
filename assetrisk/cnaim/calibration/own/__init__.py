"""An operator's own edition: a published one, extended by tables from their folder."""

from collections.abc import Mapping

import pandas as pd

from assetrisk.cnaim.calibration.edition import Calibration, check_usable, load_calibration
from assetrisk.cnaim.calibration.own import completeness, factor_checks
from assetrisk.cnaim.calibration.own.merging import Draft
from assetrisk.cnaim.calibration.own.settings import read_settings, settings_file
from assetrisk.common.errors import InputError
from assetrisk.extracts.files import table_name

_MOST_FAULTS_SHOWN = 30


def load_own_edition(name: str, folder: str, files: Mapping[str, pd.DataFrame]) -> Calibration:
    """`files` are tables of text by file name, indexed by file row. Raises unless the edition is complete."""
    by_table: dict[str, str] = {}
    for file in files:
        if by_table.setdefault(table_name(file), file) != file:
            raise InputError(f"{by_table[table_name(file)]} and {file} are both there. Remove one.")
    file = settings_file(folder, files)
    settings = read_settings(files[file], file)
    draft = Draft(load_calibration(settings.set_index("name")["value"]["based_on"]), settings)
    draft.merge({table: (file, files[file]) for table, file in by_table.items() if table != "edition"})

    def refuse(faults: list[str]) -> None:
        if faults := list(dict.fromkeys(faults)):
            more = [f"... and {len(faults) - _MOST_FAULTS_SHOWN} more."] if len(faults) > _MOST_FAULTS_SHOWN else []
            lines = [f"{folder}: the edition is not complete.", *faults[:_MOST_FAULTS_SHOWN], *more]
            raise InputError("\n  ".join(lines))

    refuse([*completeness.faults(draft), *factor_checks.row_faults(draft)])
    check_usable(draft.tables, draft.numbers)
    draft.derive()
    refuse([*completeness.cost_faults(draft), *factor_checks.condition_faults(name, draft)])
    calibration = Calibration(name, draft.finished(), [])
    refuse(list(factor_checks.coverage_faults(calibration)))
    return calibration
