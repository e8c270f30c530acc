"""Writes a gas folder to start from. No file that is already there is changed."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from assetrisk.extracts.mappings import VALUE_COLUMNS
from assetrisk.extracts.starter import column_dictionary, write_settings, write_templates
from assetrisk.gas import seeds
from assetrisk.gas.drafting import VOCABULARY
from assetrisk.gas.library import load_library
from assetrisk.gas.reference import labels
from assetrisk.gas.schema import GAS
from assetrisk.gas.starter_maps import starter_maps


def write_gas_starter(folder: Path) -> Iterator[str]:
    """Yields a line for each thing that it did."""
    library = load_library()
    dictionary = column_dictionary(GAS, labels(library))
    yield write_templates(folder, GAS.extracts, {"columns": dictionary}, {"values": VALUE_COLUMNS})
    for path in seeds.SEEDS.glob("maps/*.toml"):
        if not (copy := folder / "templates" / path.name).exists():
            copy.write_bytes(path.read_bytes())
    for name, text in starter_maps(list(library.map_of_sub_group)).items():
        if not (copy := folder / "templates" / name).exists():
            copy.write_text(text, encoding="utf-8")
    yield f"The risk maps are there too. To change one, put the lines that differ in {folder / 'maps'}."
    yield "So is a map to start from for each other asset group, which names the figures for you to supply."
    yield from write_settings(folder, VOCABULARY, files(__package__).joinpath("starter.toml").read_text("utf-8"))
