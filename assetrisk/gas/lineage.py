"""What feeds each column of the forecast and the measures. The maps say which attributes each branch reads."""

from collections.abc import Iterator, Mapping

from assetrisk.common.labels import header_key
from assetrisk.gas import seeds
from assetrisk.gas.library import Library
from assetrisk.gas.maps import MEASURES, RiskMap
from assetrisk.gas.measures import BANDED, REPORTED
from assetrisk.gas.rates import WORKING_COLUMNS
from assetrisk.lineage.dependence import CALIBRATION, ROWS, Column, Dependence, columns_of, dependences, of_table
from assetrisk.pipeline.lineage import AS_OF, HORIZON, plan_columns
from assetrisk.pipeline.stage import MODELS, Result
from assetrisk.reliability.deterioration import FORMS_OF_AGE

_FORECAST, _MEASURES = "cohort_risk", "reporting_measures"
_RATES, _PIPES = "starting_rates", "pipe_rates"
_OWN_VALUES = [*columns_of("cohort_values", "name", "value"), (_RATES, "rate")]
_OWN_VALUES += columns_of("completed_cohort_work", "present_cohort_id", "present_quantity", "action", "done_on")
_CHOOSING_VALUES = columns_of("cohort_values", "cohort_id", ROWS)
_WORK = columns_of("cohort_work", "cohort_id", "year", "action", "quantity")
_SERVICES = columns_of("services_on_mains", "main_cohort_id", "cohort_id", "material", "per_km")
_CHOOSING_WORK = [*columns_of("cohort_work", "strategy", ROWS), ("stg_cohort_work", "strategy")]


def column_lineage(library: Library, results: Mapping[str, Result]) -> list[Dependence]:
    """Of the stages in `results`."""
    plan, found = plan_columns(results), []
    # With no service on a main, the registers do not reach the work.
    has_services = MODELS in results and results[MODELS].output.summaries["services_on_mains"].rows
    work = [*_WORK, *(_SERVICES if has_services else ())]
    if _RATES in results:
        found += _starting_rates(library, list(results[_RATES].output.summaries[_RATES].columns))
    if _PIPES in results:
        found += _pipes(library, list(results[_PIPES].output.summaries[_PIPES].columns))
    for column in plan:
        # One budget is shared by all the cohorts, so whatever moves a risk or a cost can move any job.
        cohorts = columns_of("cohorts", "cohort_id", "quantity", *seeds.ATTRIBUTES)
        values = [*cohorts, *_OWN_VALUES, *work, ("cohort_work", "unit_cost"), *_maps(library), AS_OF, HORIZON]
        found += dependences(*column, values, [*_CHOOSING_VALUES, *_CHOOSING_WORK, ("cohorts", ROWS)])
    if _FORECAST in results:
        found += _forecast(library, [*work, *(job for job in plan if "cost" not in job[1])])
    if _MEASURES in results:
        found += _measures()
    return found


def _maps(library: Library) -> list[Column]:
    return columns_of(CALIBRATION, *(f"{name} map" for name in library.maps))


def _history() -> list[Column]:
    assets = columns_of("gas_assets", "stratum", "material", "quantity")
    repairs = columns_of("repairs", "stratum", "failure_mode", "failed_on")
    return [*assets, *columns_of("exposures", "began", "ended"), *repairs]


def _starting_rates(library: Library, columns: list[str]) -> list[Dependence]:
    deterioration = [*columns_of("cohorts", *attributes_behind(library, None)), ("cohort_values", "value")]
    pooling = [*_history(), *deterioration, *_maps(library), ("failure_rates", "scaling_factor"), AS_OF]
    values = {name: [("failure_rates", name)] for name in columns} | dict.fromkeys(WORKING_COLUMNS, pooling)
    values |= {"observed_rate": [("failure_rates", "rate")], "rate": [("failure_rates", "rate"), *pooling]}
    return of_table(_RATES, values, {})


def _pipes(library: Library, columns: list[str]) -> list[Dependence]:
    factors = columns_of("gas_assets", "cohort_id", "installed", "diameter_band", "pressure", "zone")
    rates = [*factors, *_history(), ("repairs", "asset_key"), *_OWN_VALUES, *_maps(library)]
    renamed = {"length_km": "quantity", "installed_year": "installed"}
    values = {name: rates if name.endswith("_rate") else [("gas_assets", renamed.get(name, name))] for name in columns}
    emissions = [*columns_of("gas_assets", "leakage_m3_per_km", "quantity"), *_OWN_VALUES]
    services = columns_of("gas_assets", "main_key", "material", "quantity")
    worked_out = {
        "repairs": [("repairs", "asset_key")],
        "emissions_m3": emissions,
        "failures": rates,
        "risk": [*rates, *emissions, (_FORECAST, "risk")],
        **dict.fromkeys(("pe_services", "other_services"), services),
    }
    return of_table(_PIPES, {name: worked_out.get(name, values[name]) for name in columns}, {})


def _own(*names: str) -> list[Column]:
    return columns_of(_FORECAST, *names)


def _reads(library: Library, risk_map: RiskMap, name: str) -> Iterator[str]:
    """The names that a figure reads directly, before any work or after it."""
    figure, actions = risk_map.figures[name], risk_map.actions.values()
    yield from (*figure.reads, *getattr(figure, "after", ()))
    formulas = [action.sets.get(name) for action in actions]
    for each in (getattr(figure, "deterioration", None), *(action.deterioration.get(name) for action in actions)):
        if each:
            formulas.append(each.parameter)
            if each.model or each.form in FORMS_OF_AGE:
                yield "age"
            wanted = set(map(header_key, library.model(each.model).attributes)) if each.model else set()
            yield from (own for own in (*seeds.ATTRIBUTES, *risk_map.inputs) if header_key(own) in wanted)
    yield from (own for text in formulas if text for own in seeds.formula(text).names)


def attributes_behind(library: Library, measure: str | None) -> list[str]:
    """The cohorts' attributes that any map reads on the way to one measure's costs, or with none, to failures."""
    found = {"sub_group"}
    for risk_map in library.maps.values():
        ends = risk_map.of_kind("cost" if measure else "failure")
        waiting, figures = [name for name in ends if risk_map.nodes[name].measure == measure], risk_map.figures
        seen = set(waiting)
        while waiting:
            new = set(_reads(library, risk_map, waiting.pop())) - seen
            seen |= new
            waiting += new & figures.keys()
        found |= {"installed_year" if name == "age" else name for name in seen}
    return [name for name in seeds.ATTRIBUTES if name in found]


def _forecast(library: Library, work: list[Column]) -> list[Dependence]:
    def figure(measure: str | None) -> list[Column]:
        cohorts = columns_of("cohorts", *attributes_behind(library, measure))
        return [*cohorts, *_OWN_VALUES, *work, *_own("quantity", "year"), *_maps(library)]

    actions, parts = [job for job in work if job[1] in ("cohort_id", "action")], [f"{each}_risk" for each in MEASURES]
    figures = {"failures": figure(None), **dict(zip(parts, map(figure, MEASURES), strict=True))}
    values = {
        "cohort_id": [("cohorts", "cohort_id"), *actions],
        "year": [AS_OF, HORIZON],
        "scenario": [],
        "quantity": [("cohorts", "quantity"), *work, *_own("year")],
        **figures,
        "risk": _own(*parts),
        "asset_count": [*_own("quantity"), *columns_of("cohorts", "asset_count", "quantity", "sub_group")],
        "sub_group": [("cohorts", "sub_group"), *actions, *_maps(library)],
        "zone": [("cohorts", "zone")],
        "from_cohort": [("cohorts", "cohort_id")],
        "action": actions,
        **{
            f"{kind}_band": [*_own(banded, "quantity", "sub_group"), *_maps(library)]
            for kind, (_, banded) in BANDED.items()
        },
    }
    conditions: dict[str, list[Column]] = {
        "cohort_id": [("cohorts", ROWS), *_CHOOSING_WORK],
        # It says whether the work counts.
        "scenario": _CHOOSING_WORK,
        "quantity": [("cohorts", "cohort_id"), *_CHOOSING_WORK],
        **dict.fromkeys(figures, _CHOOSING_VALUES),
    }
    return of_table(_FORECAST, values, conditions)


def _measures() -> list[Dependence]:
    keys, sums = ("year", "sub_group", "scenario"), ("asset_count", "quantity", *REPORTED)
    values = {name: _own(name) for name in (*keys, *sums)}
    values |= {name: [*_own("sub_group"), (CALIBRATION, "sub_groups")] for name in ("primary_group", "unit")}
    values |= {f"{name}_per_unit": columns_of(_MEASURES, name, "quantity") for name in REPORTED}
    return of_table(_MEASURES, values, dict.fromkeys(sums, _own("cohort_id", *keys)))
