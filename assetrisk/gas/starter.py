"""Writes a gas folder to start from. No file that is already there is changed."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from assetrisk.config import FILE_NAME
from assetrisk.extracts.mappings import VALUE_COLUMNS
from assetrisk.extracts.starter import column_dictionary, write_templates
from assetrisk.gas import seeds
from assetrisk.gas.library import load_library
from assetrisk.gas.reference import labels
from assetrisk.gas_layout import GAS_EXTRACTS


def write_gas_starter(folder: Path) -> Iterator[str]:
    """Yields a line for each thing that it did."""
    dictionary = column_dictionary(GAS_EXTRACTS, labels(load_library()))
    yield write_templates(folder, GAS_EXTRACTS, {"columns": dictionary}, {"values": VALUE_COLUMNS})
    for path in seeds.SEEDS.glob("maps/*.toml"):
        if not (copy := folder / "templates" / path.name).exists():
            copy.write_bytes(path.read_bytes())
    yield f"The risk maps are there too. To change one, put the lines that differ in {folder / 'maps'}."
    if (path := folder / FILE_NAME).exists():
        yield f"{FILE_NAME} is already there, and was left as it is."
    else:
        path.write_bytes(files(__package__).joinpath("starter.toml").read_bytes())
        yield f"Wrote {path}."
