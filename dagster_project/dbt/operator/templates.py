"""Renders the operator's Jinja in a sandbox that knows `ref`, `source`, `config` and `this`, and nothing else."""

import re
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from jinja2 import StrictUndefined, TemplateSyntaxError, UndefinedError, meta, nodes
from jinja2.sandbox import SandboxedEnvironment

from assetrisk.common.errors import InputError, did_you_mean

_OFFERED = ("ref", "source", "config", "this")
_MOST_CHARACTERS = 1_000_000


@dataclass(frozen=True)
class Relation:
    """A table that may be read: its name in the graph and in SQL, and the Jinja that names it."""

    asset: str
    sql: str
    call: str


@dataclass
class Rendering:
    """Gathers what one file's SQL and hooks read, and their config."""

    place: str
    # By the arguments of `ref` or `source`.
    relations: Mapping[tuple[str, ...], Relation]
    this: Relation | None = None
    parents: set[Relation] = field(default_factory=set)
    config: dict[str, Any] = field(default_factory=dict)

    def render(self, text: str) -> str:
        try:
            tree = _sandbox().parse(text)
            self._refuse_other_names(tree)
            pieces, size = [], 0
            for piece in _sandbox().from_string(tree).generate(self._context()):
                if (size := size + len(piece)) > _MOST_CHARACTERS:
                    raise ValueError(f"it makes more than {_MOST_CHARACTERS:,} characters of SQL")
                pieces.append(piece)
            return inert("".join(pieces), self.relations)
        except InputError:
            raise
        except TemplateSyntaxError as error:
            raise InputError(f"{self.place}, line {error.lineno}: {str(error.message).rstrip('.')}.") from None
        # Whatever a template raises is the template's fault.
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            line = next((f", line {each.lineno}" for each in reversed(frames) if each.filename == "<template>"), "")
            hint = f" Only {', '.join(_OFFERED)} are offered." if isinstance(error, UndefinedError) else ""
            cause = (str(error) or type(error).__name__).rstrip(".")
            raise InputError(f"{self.place}{line}: {cause}.{hint}") from None

    def _refuse_other_names(self, tree: nodes.Template) -> None:
        """Even in a branch that is not taken here, since dbt would take another."""
        for node in tree.find_all((nodes.Include, nodes.Import, nodes.FromImport, nodes.Extends)):
            raise InputError(f"{self.place}, line {node.lineno}: a model cannot include or import another file.")
        own = {node.name for node in tree.find_all(nodes.Name) if node.ctx != "load"}
        own |= {node.name for node in tree.find_all(nodes.Macro)}
        for name in sorted(meta.find_undeclared_variables(tree) - own - set(_OFFERED)):
            raise InputError(f"{self.place}: {name} is not available. Only {', '.join(_OFFERED)} are offered.")

    def _context(self) -> dict[str, Any]:
        """Plain functions and text, which have no attribute that the sandbox would let a template follow."""

        def ref(name: str) -> str:
            return self._read(name)

        def source(schema: str, table: str) -> str:
            return self._read(schema, table)

        def config(**settings: Any) -> str:
            self.config.update(settings)
            return ""

        return {"ref": ref, "source": source, "config": config} | ({"this": self.this.sql} if self.this else {})

    def _read(self, *names: str) -> str:
        if names not in self.relations:
            given, like = ".".join(map(str, names)), [".".join(key) for key in self.relations if len(key) == len(names)]
            kind = "model" if len(names) == 1 else "source"
            raise InputError(f'{self.place}: there is no {kind} "{given}".{did_you_mean(given, like)}')
        self.parents.add(self.relations[names])
        return self.relations[names].sql


def inert(text: str, relations: Mapping[Any, Relation] | None = None) -> str:
    """Text that dbt, in an exported project, would find no Jinja in."""
    openers = ["{{", "{%", "{#", *("{" + each.sql for each in (relations or {}).values())]
    if found := re.search("|".join(map(re.escape, openers)), text):
        raise ValueError(f"{found[0][:2]} cannot stand here, since dbt would read it as Jinja")
    if re.search("[\0\ud800-\udfff]", text):
        raise ValueError("it holds a character that is not text")
    return text


@cache
def _sandbox() -> SandboxedEnvironment:
    environment = SandboxedEnvironment(
        undefined=StrictUndefined, extensions=["jinja2.ext.do", "jinja2.ext.loopcontrols"], optimized=False
    )
    # `verify` must get the same SQL again.
    del environment.filters["random"], environment.globals["lipsum"]
    return environment
