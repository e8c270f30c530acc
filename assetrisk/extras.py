"""Packages that the main job does not need, and how to get them."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from assetrisk.errors import InputError


def check_installed(package: str, extra: str, needed_by: str) -> None:
    if find_spec(package) is None:
        raise InputError(
            f'{needed_by} needs {package}, from the extra "{extra}". In the assetrisk checkout, run: '
            f'pip install ".[{extra}]"'
        )


def require(module: str, extra: str, needed_by: str) -> ModuleType:
    check_installed(module.partition(".")[0], extra, needed_by)
    return import_module(module)
