"""Names any value of a study by its dotted key, such as `assets.T1.modes.major.repair_days`."""

from typing import Any

from pydantic import BaseModel

# Places in a list count from 0 here, and from 1 in text.
Key = tuple[str | int, ...]


def key_text(key: Key) -> str:
    return ".".join(str(part + 1) if isinstance(part, int) else part for part in key)


def dotted(table: Any) -> Any:
    """Nested tables as one, under dotted keys."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = dotted(value) if isinstance(value, dict) else {"": value}
        flat |= {f"{name}.{key}".removesuffix("."): each for key, each in inner.items()}
    return flat


def leaves(node: Any) -> list[tuple[Key, Any]]:
    """Every single value of a study, or of its file's tables."""
    found = []

    def walk(node: Any, key: Key) -> None:
        if isinstance(node, list | tuple):
            for at, value in enumerate(node):
                walk(value, (*key, at))
        elif isinstance(node, float | int | str) or not isinstance(node, dict | BaseModel):
            found.append((key, node))
        else:
            for name, value in (node if isinstance(node, dict) else vars(node)).items():
                if value is not None:
                    walk(value, (*key, str(name)))

    walk(node, ())
    return found


def with_value(node: Any, key: Key, value: Any) -> Any:
    """A copy of a study with one value changed, unchecked, so that the value may be a column of cases."""
    if not key:
        return value
    if isinstance(node, BaseModel):
        return node.model_copy(update={str(key[0]): with_value(getattr(node, str(key[0])), key[1:], value)})
    if isinstance(node, dict):
        return {name: with_value(each, key[1:], value) if str(name) == key[0] else each for name, each in node.items()}
    return type(node)(with_value(each, key[1:], value) if at == key[0] else each for at, each in enumerate(node))


def with_setting(tables: Any, text: str, value: Any) -> Any:
    """A copy of a file's tables with one key set. Raises LookupError if the key cannot be there."""
    if not text:
        return value
    name, _, rest = text.partition(".")
    if isinstance(tables, dict):
        return tables | {name: with_setting(tables.get(name, {}), rest, value)}
    if isinstance(tables, list) and name.isdecimal() and 1 <= int(name) <= len(tables):
        return [with_setting(each, rest, value) if at == int(name) else each for at, each in enumerate(tables, 1)]
    raise LookupError(text)
