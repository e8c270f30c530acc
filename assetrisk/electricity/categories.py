"""The categories in and out of scope, and which of them an operator's type may be. No suggestion is ever applied."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from assetrisk.cnaim.calibration import Calibration, editions, load_calibration
from assetrisk.common import warehouse
from assetrisk.common.labels import label_key

OUT_OF_SCOPE = "Out of scope"
_CATEGORY = "asset_register_category"
# Each kind of asset: the words for it in an operator's names, and the categories that are of it.
_KINDS = {
    "battery": ("batt|battery|batteries", "^Batteries"),
    "link box": ("ugb|linkbox", "UGB"),
    "ring main unit": ("rmu", "RMU"),
    "transformer": ("tx|txf|trf|tfr|xfmr|trafo|transformer", "Transformer"),
    "circuit breaker": ("cb|breaker|recloser", r"\bCB\b|Circuit Breaker"),
    "switch": ("sw|switch", r"Switch \("),
    "board": ("board", "Board"),
    "pillar": ("pillar", "Pillar"),
    "fitting": ("fitting", "Fittings"),
    "conductor": ("conductor|cond", "Conductor"),
    "cable": ("cable|cbl|xlpe|pilc", r"kV UG Cable|Sub Cable|LV Main \(UG"),
    "tower": ("tower|twr|pylon", "Tower$"),
    "pole": ("pole", "Poles?$"),
}
_LINEAR = ("conductor", "cable")
# Words that narrow a kind down, and what they ask of the category's name.
_QUALIFIERS = {
    "pm|pmt|polemounted": r"\(PM\)",
    "gm|gmt|dgm|groundmounted": r"\(GM\)|RMU",
    "xlpe|pilc|solid": r"Non Pressurised|kV UG Cable$|Plastic|Paper",
    "submarine|subsea": "Sub Cable",
    "xtype": "X-type",
}
_CABLE_QUALIFIERS = {"oil|ffc": r"\(Oil\)", "gas": r"\(Gas\)"}
_VOLTAGES = {
    "lv": {"LV"},
    "hv": {"6.6/11kV", "20kV"},
    "ehv": {"33kV", "66kV"},
    **{word: {"6.6/11kV"} for word in ("6.6", "11")},
    **{word: {f"{word}kV"} for word in ("20", "33", "66", "132")},
}
_LEVELS = ["132kV", "66kV", "33kV", "20kV", "6.6/11kV", "LV"]
# Ratings past which a transformer is too large for a pole, and for a distribution substation.
_LARGEST_ON_A_POLE_KVA, _LARGEST_DISTRIBUTION_KVA = 315, 2500


@dataclass(frozen=True)
class Evidence:
    """What a type's rows have in common. None is where the register does not say."""

    name: str
    rows: int
    with_length: float | None = None
    voltage_kv: float | None = None
    rating_kva: float | None = None
    description: str | None = None


@dataclass(frozen=True)
class Suggestion:
    category: str
    reasons: list[str]


def _excluded(calibration: Calibration) -> list[str]:
    return list(calibration.tables["excluded_categories"][_CATEGORY])


def category_spellings(calibration: Calibration) -> dict[str, str]:
    """Those of Table 1, those of Table 3, and the word for any other type that is not to be scored."""
    others = {label_key(name): name for name in (*_excluded(calibration), OUT_OF_SCOPE)}
    return others | calibration.spellings(_CATEGORY)


def with_suggested_categories(connection: warehouse.Connection, unmapped: pd.DataFrame) -> pd.DataFrame:
    """Fills in the rows of `unmapped_values` that are not mere misspellings, from the register's other columns."""
    is_open = (unmapped["column"] == _CATEGORY) & (unmapped["standard_value"].fillna("") == "")
    if not is_open.any():
        return unmapped
    columns = {"type": _CATEGORY, "length": "length_km", "voltage_kv": "operating_voltage_kv"}
    names = set(unmapped["value"][is_open])
    types = [each for each in gather_evidence(connection, "raw.assets", columns) if each.name in names]
    known = connection.sql(f"select distinct {_CATEGORY} from assets").fetchall()
    suggestions = suggest_categories(types, [name for (name,) in known])
    suggested = unmapped["value"].map({name: each.category for name, each in suggestions.items()})
    return unmapped.assign(standard_value=unmapped["standard_value"].mask(is_open, suggested.astype("str").fillna("")))


def gather_evidence(connection: warehouse.Connection, table: str, columns: Mapping[str, str]) -> list[Evidence]:
    """`columns` has SQL for `type`, and for any of `length`, `voltage_kv`, `rating_kva` and `description`."""
    length, voltage, rating, description = (
        columns.get(name, "null::varchar") for name in ("length", "voltage_kv", "rating_kva", "description")
    )
    rows = connection.sql(
        f"""select {columns["type"]} as name, count(*),
                if(sum(count(try_cast({length} as double))) over () > 0,
                    count(*) filter (try_cast({length} as double) > 0) / count(*), null),
                median(try_cast({voltage} as double)), median(try_cast({rating} as double)),
                if(count(distinct {description}) = 1, min({description}), null)
            from {table} where name is not null group by 1 order by 2 desc, 1 limit 2000"""
    ).fetchall()
    return [Evidence(*row) for row in rows]


def suggest_categories(types: list[Evidence], known: list[str]) -> dict[str, Suggestion]:
    """Only where a type's name and its rows leave one answer.

    `known` are the categories that the register's other types already have, which show its voltages.
    """
    levels = [_levels(_words(each.name), each) for each in types]
    in_use = {level for own in levels if len(own) == 1 for level in own} | set(filter(None, map(_level_of, known)))
    # Every edition has the same categories.
    calibration = load_calibration(editions()[-1])
    categories = (list(calibration.category_names), _excluded(calibration))
    return {each.name: found for each in types if (found := _suggest(each, *categories, in_use))}


def _suggest(evidence: Evidence, in_scope: list[str], excluded: list[str], in_use: set[str]) -> Suggestion | None:
    words = _words(f"{evidence.name} {evidence.description or ''}")
    kinds = [kind for kind, (spellings, _) in _KINDS.items() if _says(words, spellings)]
    # "Pole-mounted transformer" is not a pole, but "cable box" and "pole stay" are not to be guessed at.
    if len(kinds) != 1 or _strange_words(_words(evidence.name)):
        return None
    (kind,) = kinds
    if evidence.with_length is not None and (evidence.with_length > 0.5) != (kind in _LINEAR):
        return None
    reasons = [f"its name says {kind}"]
    choices = [name for name in (*in_scope, *excluded) if re.search(_KINDS[kind][1], name)]
    if levels := _levels(words, evidence):
        choices = [name for name in choices if _could_be(name) & levels]
        reasons.append(f"it is at {' or '.join(sorted(levels))}")
    for pattern, reason in _narrowings(kind, words, evidence):
        choices = [name for name in choices if re.search(pattern, name)]
        reasons.append(reason)
    if not _says(words, "xtype"):
        choices = [name for name in choices if "X-type" not in name]
    if choices and set(choices) <= set(excluded):
        return Suggestion(choices[0] if len(choices) == 1 else OUT_OF_SCOPE, [*reasons, "Table 3 excludes those"])
    if (levels or len(reasons) > 1) and len(local := [name for name in choices if _could_be(name) & in_use]) < len(
        choices
    ):
        choices, reasons = local or choices, [*reasons, "the register's other types have that voltage"]
    return Suggestion(choices[0], reasons) if len(choices) == 1 else None


def _narrowings(kind: str, words: list[str], evidence: Evidence) -> Iterator[tuple[str, str]]:
    for spellings, pattern in (_QUALIFIERS | (_CABLE_QUALIFIERS if kind == "cable" else {})).items():
        if word := _says(words, spellings):
            yield pattern, f'it says "{word}"'
    role = _says(words, "pri|primary"), _says(words, "sec|secondary|dist|distribution")
    patterns = {"transformer": ("^(33|66)kV.*GM", r"^(6\.6/11|20)kV"), "circuit breaker": ("Primary", "Secondary")}
    for word, pattern in zip(role, patterns.get(kind, ()), strict=False):
        if word:
            yield pattern, f'it says "{word}"'
    if kind == "transformer" and (rating := evidence.rating_kva):
        size = r"^(6\.6/11|20)kV" if rating <= _LARGEST_DISTRIBUTION_KVA else "^(33|66|132)kV"
        yield size + (".*GM" if rating > _LARGEST_ON_A_POLE_KVA else ""), f"a usual rating is {rating:,.0f} kVA"


def _words(text: str) -> list[str]:
    text = re.sub(r"(pole|ground)[ _-]?mount(ed)?", r"\1mounted", text.lower())
    text = re.sub(r"link[ _-]box", "linkbox", re.sub(r"\bx[ _-]type", "xtype", text))
    text = re.sub(r"ring[ _-]main([ _-]unit)?", "rmu", re.sub(r"circuit[ _-]breaker", "cb", text))
    return re.findall(r"[a-z]+|[0-9]+(?:\.[0-9]+)?", text)


def _says(words: list[str], spellings: str) -> str | None:
    return next((word for word in words if re.fullmatch(f"(?:{spellings})s?", word)), None)


def _strange_words(words: list[str]) -> list[str]:
    """Words that may make it something else altogether. A single letter or a figure is only a variant."""
    known = [*(spellings for spellings, _ in _KINDS.values()), *_QUALIFIERS, *_CABLE_QUALIFIERS]
    harmless = "lv|hv|ehv|kv|kva|mva|ug|oh|ohl|underground|overhead|wood|steel|concrete|power|grid|sf|vac|vacuum"
    spellings = "|".join([*known, harmless, "pri|primary|sec|secondary|dist|distribution"])
    return [word for word in words if len(word) > 1 and word.isalpha() and not _says([word], spellings)]


def _levels(words: list[str], evidence: Evidence) -> set[str]:
    """A transformer goes by its higher voltage. A name that the data contradicts has a level that nothing has."""
    exact = {level for word in words if word[0].isdigit() for level in _VOLTAGES.get(word, ())}
    levels = {min(exact, key=_LEVELS.index)} if exact else {each for word in words for each in _VOLTAGES.get(word, ())}
    if evidence.voltage_kv and (measured := _VOLTAGES.get(f"{evidence.voltage_kv:g}")):
        return (levels & measured or {"none"}) if levels else measured
    return levels


def _level_of(category: str) -> str | None:
    return next((level for level in _LEVELS if re.search(rf"(^|\s){re.escape(level)}\b", category)), None)


def _could_be(category: str) -> set[str]:
    if level := _level_of(category):
        return {level}
    return next((_VOLTAGES[word] for word in _words(category) if word in _VOLTAGES), set(_LEVELS))
