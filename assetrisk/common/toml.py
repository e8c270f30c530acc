"""Reads TOML files as people save them."""

import codecs
import re
import tomllib
from typing import Any

from assetrisk.common.errors import InputError

FILE_NAME = "assetrisk.toml"
_DEEPEST = 32
_TOO_DEEP = f"its tables or lists are nested more than {_DEEPEST} deep."
_TOO_LARGE = "a whole number is too large."
# The parser's memory grows with the square of a dotted key's length, so a long one is refused before it is parsed.
_LONG_KEY = re.compile(
    rf"""^[ \t\[]*+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{_DEEPEST}}}""", re.M
)


def read_toml(content: bytes, name: str = "") -> dict[str, Any]:
    """A refusal starts with `name`, if there is one."""

    def refusal(place: str, cause: str) -> InputError:
        return InputError(": ".join(filter(None, (", ".join(filter(None, (name, place))), cause))))

    try:
        text = config_text(content)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise refusal(f"line {line}", "the file must be saved as UTF-8.") from None
    if key := _LONG_KEY.search(text):
        line = text.count("\n", 0, key.start()) + 1
        raise refusal(f"line {line}", _TOO_DEEP)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise refusal("", f"not valid TOML: {error}.") from None
    except RecursionError:
        raise refusal("", _TOO_DEEP) from None
    except ValueError:
        raise refusal("", _TOO_LARGE) from None
    pending: list[tuple[Any, tuple[str, ...], int]] = [(tables, (), 0)]
    while pending:
        value, keys, depth = pending.pop()
        if depth > _DEEPEST:
            raise refusal(keys[0], _TOO_DEEP)
        if isinstance(value, dict):
            pending += [(each, (*keys, key), depth + 1) for key, each in value.items()]
        elif isinstance(value, list):
            pending += [(each, keys, depth + 1) for each in value]
        elif isinstance(value, int) and not -(2**63) <= value < 2**63:
            raise refusal(".".join(keys), _TOO_LARGE)
    return tables


def config_text(content: bytes) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if is_wide else "utf-8-sig")
