"""What a reviewer should know beside the figures: the regulatory test, and where the answer is weak."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from assetrisk.common.wording import plural
from assetrisk.studies.keys import key_text, leaves
from assetrisk.studies.references import References
from assetrisk.studies.spec.assets import Asset
from assetrisk.studies.spec.options import DO_NOTHING
from assetrisk.studies.spec.study import RATE_KEYS, Study
from assetrisk.studies.spikes import Spikes
from assetrisk.studies.tables import printed
from assetrisk.studies.wording import Currency, input_name, rate, significant, year_namer
from assetrisk.studies.workings import australian_defaults

Row = dict[str, Any]


def investment_test(study: Study, options: dict[str, Row], recommended: str) -> list[Row]:
    """The study's own thresholds, or else the RIT-T's. There are none for a currency that cannot be converted."""
    dearest = max(options, key=lambda name: options[name]["capital_cost"])
    tests = [(name, amount, dearest, "given", "", "") for name, amount in study.thresholds.items()]
    if not tests and study.per_aud and not study.country:
        test, draft = (study.look_up(f"rit-t-{name}", "AUD") for name in ("threshold", "draft-report-threshold"))
        exemption = "The draft report may be skipped, if no option has a material market benefit."
        tests = [
            ("RIT-T", test, dearest, test.source, "The test applies.", "The test does not apply."),
            ("RIT-T draft report", draft, recommended, draft.source, "A draft report (PADR) is needed.", exemption),
        ]
        tests = tests[: 1 + (options[dearest]["capital_cost"] >= test)]
    rows = []
    for name, amount, option, source, if_passed, if_not in tests:
        cost = options[option]["capital_cost"]
        outcome = {"passed": cost >= amount, "meaning": if_passed if cost >= amount else if_not}
        rows.append(
            {"name": name, "threshold": float(amount), "option": option, "cost": cost, **outcome, "source": source}
        )
    return rows


def recommendation_cautions(study: Study, references: References, summary: Row) -> Iterator[str]:
    """What must be read with the recommendation, since it could overturn it."""
    if summary["recommended_by"] == "expected_npv":
        yield from _replaced_inputs(study, summary)
    for name, asset in study.assets.items():
        yield from _major_share(name, asset, references)
    if run := summary["from_run"]:
        if not run["agrees"]:
            yield "Some figures differ from the run's: " + next(row["why"] for row in run["checks"] if row["why"])
        if run["option"] and run["option"] != summary["recommended"]:
            money, planned = Currency(study.currency), summary["options"][run["option"]]
            yield (
                f'The run has "{planned["title"]}", whose NPV is {money(planned["headline"]["npv"])}. A plan removes '
                "the most risk that its budgets and limits allow. This study has no limits, and sets risk against cost."
            )


def _replaced_inputs(study: Study, summary: Row) -> Iterator[str]:
    """Weighted scenarios may leave no weight at all on a value that the study gives."""
    money, chosen = Currency(study.currency), summary["options"][summary["recommended"]]
    own = {key_text(key): value for key, value in leaves(study)}
    weighted = [row["changes"] for row in summary["scenarios"] if row["weight"]]
    replaced = []
    for key in (key for key in weighted[0] if isinstance(own.get(key), float)):
        values = [changes.get(key, own[key]) for changes in weighted]
        if not all(isinstance(each, int | float) for each in values):
            continue
        mean = sum(row["weight"] * row["changes"].get(key, own[key]) for row in summary["scenarios"] if row["weight"])
        # Scenarios that lie evenly about the study's value do not replace it.
        if own[key] not in values and abs(mean - own[key]) > 0.01 * abs(own[key]):
            shown = rate if key in ("discount_rate", "cost_of_capital") else significant
            others = ", ".join(dict.fromkeys(shown(float(each)) for each in values))
            replaced.append(f"{input_name(key).removesuffix(' ×').lower()} of {shown(own[key])} with {others}")
    best = summary["options"][summary["best_in_central_case"]]
    parts = [f"The scenarios replace the study's {', and its '.join(replaced)}."] if replaced else []
    if chosen["npv"] < 0:
        parts.append(f'With the study\'s own inputs, "{chosen["title"]}" loses {money(-chosen["npv"])}.')
    if best is not chosen:
        basis = "On those inputs" if chosen["npv"] < 0 else "With the study's own inputs"
        parts.append(f'{basis}, "{best["title"]}" is best.')
    elif replaced:
        parts.append("With the study's own inputs, the same option is best.")
    if parts:
        yield " ".join(parts)


def _major_share(name: str, asset: Asset, references: References) -> Iterator[str]:
    """The guide's Table 12 gives the rate of all failures, and the share of them that are major."""
    uses: dict[tuple[str, float], float] = {}
    for key, mode in asset.modes.items():
        likelihood = mode.likelihood or asset.likelihoods[0]
        model = references.model_of(likelihood) if likelihood.default_model else None
        if model and model.about.get("major_share") is not None and key in ("major", "catastrophic"):
            use = (likelihood.default_model or "", model.about["major_share"])
            # On a mode that has every failure, a factor below 1 is taken for its share.
            uses[use] = uses.get(use, 0) + (min(likelihood.factor, 1) if mode.share is None else mode.share)
    for (model_name, printed_share), share in uses.items():
        if share > printed_share + 0.0011:
            yield (
                f'{name} takes {rate(share)} of the failures of "{model_name}" as major, and the guide\'s Table 12 '
                f"gives {rate(printed_share)}. Its risk is overstated, unless that is meant: give the major mode "
                f"share = {printed_share:g}, and a significant mode the rest."
            )


def spike_caution(spikes: Spikes, summary: Row, option: str, year: int | None, npv: float) -> str:
    money, is_one = Currency(summary["currency"]), spikes.count == 1
    found = (
        f"The load has {plural(spikes.count, 'spike')}: {'' if is_one else 'the highest is '}{spikes.highest_mw:,.4g} "
        f"MW at {spikes.highest_at}, where other readings reach {spikes.next_mw:,.4g} MW. "
        f"Without {'it' if is_one else 'them'}, "
    )
    if (option, year) != (summary["recommended"], summary["year"]):
        when = f" from {year_namer(summary)(year)}" if year else ""
        effect = f'the recommendation is "{summary["options"][option]["title"]}"{when}'
    else:
        change = npv - summary["headline_npv"]
        effect = "the recommendation and its year are the same"
        effect += (
            f", and the NPV is {money.short(abs(change))} {'higher' if change > 0 else 'lower'}"
            if abs(change) >= 1
            else ""
        )
    return f"{found}{effect}. If the meter was wrong, use load.leave_out or load.leave_out_above_mw."


def _setting_cautions(study: Study, summary: Row) -> Iterator[str]:
    if not study.per_aud and (keys := australian_defaults(summary["inputs"])):
        others = f" and {len(keys) - 3} more" if len(keys) > 3 else ""
        yield f"Defaults from the Australian guides are used for {', '.join(keys[:3])}{others}."
    if study.country == "GB" and study.cost_of_capital is None:
        yield "No cost_of_capital is given, so capital is counted as it is spent, and not by the Spackman approach."
    if study.country == "GB" or study.cost_of_capital is not None:
        for row in summary["inputs"]:
            if row["key"].partition(".")[0] in RATE_KEYS and not row["source"]:
                yield f"{row['key']} has no source. State it under [sources]."


def cautions(study: Study, references: References, summary: Row, baseline: pd.DataFrame) -> Iterator[str]:
    options, recommended = summary["options"], summary["recommended"]
    chosen, named = options[recommended], study.year_name
    if not study.options:
        yield "The study has no options, so it gives only the risk of doing nothing."
    yield from _setting_cautions(study, summary)
    if summary["least_regret"] not in (None, recommended):
        yield f'The option of least regret is "{options[summary["least_regret"]]["title"]}".'
    if recommended != DO_NOTHING and chosen["year"] and not study.country:
        long_years = printed("long-breakeven-years")
        if (chosen["headline"]["breakeven_year"] or study.last_year + 1) - chosen["year"] > long_years:
            yield f"The work takes over {long_years:g} years to break even, so it rests on distant forecasts."
    if study.from_run and chosen["year"] and (chosen["optimal_year"] or study.last_year + 1) > chosen["year"]:
        pays = f"from {named(chosen['optimal_year'])}" if chosen["optimal_year"] else "in no year"
        yield f"The work of {named(chosen['year'])} saves more than its annualised cost {pays}, so it could wait."
    for name, option in study.options.items():
        if not (options[name]["optimal_year"] or option.option or option.works[0].year):
            year = options[name]["year"]
            shown = f"is shown as done in {named(year)}" if year else "cannot be in service by then"
            yield f'"{options[name]["title"]}" pays in no year up to {named(study.last_year)}, and {shown}.'
        if (undone := len(option.stages) - len(options[name]["steps"])) > 0:
            title = options[name]["title"]
            yield f'"{title}" leaves {plural(undone, "stage")} undone: not due by {named(study.last_year)}.'
    if study.supply and study.supply.energy_at_risk_mwh:
        yield "Energy at risk is given in MWh, so changes in demand do not move it."
    if len(references.profiles) == 1 and study.load.poe10_peak_mw is None:
        yield "No 10% demand year is given, so energy at risk is that of the 50% year alone."
    peaks = baseline.filter(like="peak MW: ")
    if (is_low := (peaks.diff(axis=1) < 0).any(axis=1)).any():
        yield f"In {named(is_low.idxmax())}, the 10% year's peak is below the 50% year's. It should be the higher."
    if "unserved MWh: N" in baseline and (is_over := baseline["unserved MWh: N"] > 0).any():
        yield f"From {named(is_over.idxmax())}, demand passes the station's capacity with every unit in service."
    # In CNAIM, a long cable may well have several.
    if (is_high := (baseline.filter(like="failures a year: ") > 1).any(axis=1)).any() and not study.from_run:
        yield f"From {named(is_high.idxmax())}, doing nothing means more than one failure a year of one asset."
    for model in references.models.values():
        if model.per != "asset-year":
            yield f'A model gives failures per unit of "{model.per}". Its likelihood\'s factor is the quantity.'
