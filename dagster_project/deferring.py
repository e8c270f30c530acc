"""Puts off a slow import that a framework makes and seldom needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(self.__name__), name)


@contextmanager
def deferred(module: str) -> Iterator[None]:
    """Within this, `from package import name` gives a stand-in that imports the module when it is first used."""
    package, _, name = module.rpartition(".")
    members, stand_in = vars(import_module(package)), _StandIn(module)
    members.setdefault(name, stand_in)
    try:
        yield
    finally:
        if members[name] is stand_in:
            del members[name]
