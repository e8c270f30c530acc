"""Packages that the main job does not need, and how to get them."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from assetrisk.common.errors import InputError


def check_installed(package: str, extra: str, needed_by: str) -> None:
    if find_spec(package) is None:
        advice = f'In the assetrisk checkout, run: pip install ".[{extra}]"'
        if packages := _packages_of(extra):
            advice += f"\nWith no checkout, run: pip install {packages}"
        raise InputError(f'{needed_by} needs {package}, from the extra "{extra}". {advice}')


def _packages_of(extra: str) -> str:
    """Not `assetrisk[extra]`: the project is on no package index, so pip could fetch another of that name."""
    from importlib.metadata import distributions

    needs = [each.partition(";") for found in distributions(name="assetrisk") for each in found.requires or ()]
    return " ".join(dict.fromkeys(f'"{package.strip()}"' for package, _, marker in needs if f"'{extra}'" in marker))


def require(module: str, extra: str, needed_by: str) -> ModuleType:
    check_installed(module.partition(".")[0], extra, needed_by)
    return import_module(module)
