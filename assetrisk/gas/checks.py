"""Checks a risk map as a whole, before any cohort goes through it."""

import keyword
import re
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.gas import seeds
from assetrisk.gas.maps import MODES, Deterioration, RiskMap

_BUILT_IN = (*seeds.ATTRIBUTES, *seeds.CLOCK)
_MOST_FIGURES = 500
_LONGEST_CHAIN = 10


def limits(kind: str) -> tuple[float, str]:
    """The most that a node of this kind may be, and its range in words."""
    return (1.0, "from 0 to 1") if kind == "probability" else (float(np.finfo(float).max), "0 or more")


def flow_order(risk_map: RiskMap) -> list[str]:
    """Each node after all that lead to it."""
    return _in_order({name: node.after for name, node in risk_map.nodes.items()}, "nodes: they follow one another")


def check_map(risk_map: RiskMap) -> None:
    """Messages begin with the place in the file."""
    figures, nodes = risk_map.figures, risk_map.nodes
    if len(figures) > _MOST_FIGURES:
        raise InputError(f"nodes: a map may have {_MOST_FIGURES} nodes and inputs, and this has {len(figures)}.")
    for name in [*figures, *risk_map.actions]:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in _BUILT_IN or keyword.iskeyword(name):
            raise InputError(
                f'"{name}": a name is of small letters, digits and _, and is none of {", ".join(_BUILT_IN)}.'
            )
    if both := risk_map.inputs.keys() & nodes.keys():
        raise InputError(f"nodes.{min(both)}: an input or a global value has the same name.")
    _check_known("sub_groups", risk_map.sub_groups, seeds.sub_groups().index, "a sub-group of Table 16")
    for name, node in nodes.items():
        _check_known(f"nodes.{name}.after", node.after, nodes, "a node")
        if costs := [each for each in node.after if nodes[each].kind == "cost"]:
            raise InputError(f"nodes.{name}.after: {costs[0]} is a cost, which ends its branch.")
    flow_order(risk_map)
    followed = {earlier for node in nodes.values() for earlier in node.after}
    if dead_ends := [name for name, node in nodes.items() if node.kind != "cost" and name not in followed]:
        raise InputError(f"nodes.{dead_ends[0]}: it leads to no cost. Name it in the after of another node.")
    for place, text in _formulas(risk_map):
        _check_known(place, seeds.formula(text).names, [*figures, *_BUILT_IN], "a node, an input or an attribute")
    _check_values(risk_map)
    _check_actions(risk_map)
    _check_condition(risk_map)


def _check_known(place: str, names: Iterable[str], known: Iterable[str], what: str) -> None:
    choices = list(known)
    for name in names:
        if name not in choices:
            raise InputError(f'{place}: "{name}" is not {what}.{did_you_mean(name, choices)}')


def _in_order(graph: Mapping[str, Iterable[str]], fault: str) -> list[str]:
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        raise InputError(f"{fault} in a cycle: {' → '.join(error.args[1])}.") from None


def deteriorations(risk_map: RiskMap) -> Iterator[tuple[str, Deterioration]]:
    """Each with its place."""
    for name, node in risk_map.nodes.items():
        if node.deterioration:
            yield f"nodes.{name}.deterioration", node.deterioration
    for name, action in risk_map.actions.items():
        yield from ((f"actions.{name}.deterioration.{mode}", each) for mode, each in action.deterioration.items())


def _formulas(risk_map: RiskMap) -> Iterator[tuple[str, str]]:
    for part in ("inputs", "nodes"):
        yield from (
            (f"{part}.{name}.value", each.value) for name, each in getattr(risk_map, part).items() if each.value
        )
    yield from ((place, each.parameter) for place, each in deteriorations(risk_map) if each.parameter)
    for name, action in risk_map.actions.items():
        own = {"cost": action.cost, "suits": action.suits} | {f"sets.{key}": text for key, text in action.sets.items()}
        yield from ((f"actions.{name}.{key}", text) for key, text in own.items() if text)


def _check_values(risk_map: RiskMap) -> None:
    """Values that depend on the cohort or the year are checked when they are worked out."""
    figures, constants, depth = risk_map.figures, dict[str, np.ndarray](), dict[str, int]()
    for name in _in_order({name: each.reads for name, each in figures.items()}, "values: they read one another"):
        figure = figures.get(name)
        if not figure or not figure.value:
            continue
        depth[name] = 1 + max((depth.get(each, 0) for each in figure.reads), default=0)
        if depth[name] > _LONGEST_CHAIN:
            raise InputError(f"{name}: it rests on a chain of more than {_LONGEST_CHAIN} other values.")
        if all(each in constants for each in figure.reads):
            try:
                with np.errstate(all="ignore"):
                    constants[name] = seeds.formula(figure.value).evaluate(constants.__getitem__)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
    for name, node in risk_map.nodes.items():
        most, words = limits(node.kind)
        if name in constants and not 0 <= constants[name] <= most:
            raise InputError(f"nodes.{name}.value: a {node.kind} is {words}, and this is {constants[name]:g}.")


def _check_condition(risk_map: RiskMap) -> None:
    if risk_map.condition is None:
        return
    grade = risk_map.condition.grade
    _check_known("condition.grade", [grade], risk_map.inputs, "an input")
    if risk_map.inputs[grade].reads:
        raise InputError(f"inputs.{grade}.value: a condition grade is a plain number, or each cohort's own.")
    for name, action in risk_map.actions.items():
        if grade in action.sets and action.effect != "renews":
            raise InputError(
                f'actions.{name}: it sets {grade}, so the age starts again from that. Its effect is "renews".'
            )


def _check_actions(risk_map: RiskMap) -> None:
    labels = {"material": seeds.table("materials")["material"], "sub_group": risk_map.sub_groups}
    for name, action in risk_map.actions.items():
        place = f"actions.{name}"
        _check_known(f"{place}.sets", action.sets, risk_map.figures, "a node or an input")
        _check_known(f"{place}.deterioration", action.deterioration, risk_map.of_kind(*MODES), "a failure mode")
        for attribute, label in action.becomes.items():
            _check_known(f"{place}.becomes", [label], labels[attribute], f"a {attribute} of this map")
        if action.effect == "removes" and (action.sets or action.deterioration or action.becomes):
            raise InputError(f"{place}: work that removes leaves nothing to change.")
