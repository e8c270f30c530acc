"""DuckDB expressions for conditions, parts of cells and join keys. The operator's text goes in only as literals."""

import re
from collections.abc import Collection, Mapping

from assetrisk.common.warehouse import text_literal
from assetrisk.extracts.shapes import Filtered, Value

# Each header, and the column that holds it.
Columns = Mapping[str, str]


def is_one_of(column: str, values: list[str]) -> str:
    """Whatever the case and spacing. `*` stands for any text, so alone it is any filled cell."""

    def pattern(value: str) -> str:
        if value.strip() == "*":
            return ".+"
        spaced = r"[\s\pZ]*".join(re.escape(word).replace(r"\*", ".*") for word in value.split())
        # Spreadsheets write the code 3 as 3.0.
        return spaced + ("(?:[.,]00?)?" if value.isdigit() else "")

    return f"regexp_full_match(coalesce({column}, ''), {text_literal('(?is)' + '|'.join(map(pattern, values)))})"


def meets_all(conditions: Mapping[str, list[str]], columns: Columns) -> str:
    return " and ".join(is_one_of(columns[header], values) for header, values in conditions.items()) or "true"


def why_left_out(filtered: Filtered, columns: Columns) -> str:
    """Words for the first filter that the row fails, or null."""
    tests = [(header, f"not {is_one_of(columns[header], values)}") for header, values in filtered.keep.items()]
    tests += [(header, is_one_of(columns[header], values)) for header, values in filtered.drop.items()]
    cases = [
        f"""when {fails} then {text_literal(f"{header} is ")} || coalesce('"' || {columns[header]} || '"', 'empty')"""
        for header, fails in tests
    ]
    return f"case {' '.join(cases)} end" if cases else "null::varchar"


def cell_of(value: Value, columns: Columns) -> str:
    """The cell, or null where the value does not apply."""
    cell = columns[value.column]
    return f"if({meets_all(value.where, columns)}, {cell}, null)" if value.where else cell


def part_of(value: Value, columns: Columns) -> str:
    """Null where the cell has no such part."""
    text = cell_of(value, columns)
    cuts = {
        "(?s)^.*?{}(.*)": value.after,
        "(?s)^.*{}(.*)": value.after_last,
        "(?s)^(.*?){}": value.before,
        "(?s)^(.*){}": value.before_last,
    }
    patterns = [cut.format(re.escape(mark)) for cut, mark in cuts.items() if mark]
    for pattern in [*patterns, *filter(None, [value.pattern])]:
        text = f"nullif(trim(regexp_extract({text}, {text_literal(pattern)}, 1)), '')"
    return text


def prefixed(value: Value, text: str) -> str:
    return f"({text_literal(value.prefix)} || {text})" if value.prefix else text


def join_key(parts: list[str], ignore: Collection[str]) -> str:
    """Null if any part is empty."""
    return " || chr(31) || ".join(_key_part(part, ignore) for part in parts)


def _key_part(text: str, ignore: Collection[str]) -> str:
    # What spreadsheets do to ids: 1001.0, ="00123" and '00123.
    tidied = f"""regexp_replace({text}, '^(?:([0-9]+)[.,]00?|="(.*)"|''([0-9].*))$', '\\1\\2\\3')"""
    if text.isidentifier():
        # Most cells need none of that, which is far quicker to see.
        marks = (f"contains({text}, {text_literal(mark)})" for mark in ".,='")
        tidied = f"if({' or '.join(marks)}, {tidied}, {text})"
    text = f"ltrim(replace(replace({tidied}, ' ', ''), chr(160), ''), '0')" if "padding" in ignore else tidied
    return f"lower({text})" if "case" in ignore else text
