"""Settles what a run is asked to do, from its flags, its folder and the defaults."""

from dataclasses import replace
from datetime import date

from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.files import standard_file
from assetrisk.extracts.inputs import Inputs
from assetrisk.methods import DEFAULT_METHOD, METHODS, method_of
from assetrisk.methods.config import WholeConfig, parse_config
from assetrisk.optimise.goal import Goal
from assetrisk.pipeline.config import Config
from assetrisk.pipeline.context import Request, Settings
from assetrisk.pipeline.method import Method
from assetrisk.runs.store import Results


def read_config(inputs: Inputs) -> WholeConfig:
    return parse_config(inputs.open(FILE_NAME).read_bytes()) if inputs.find(FILE_NAME) else WholeConfig()


def choose_method(config: Config, inputs: Inputs) -> Method:
    """Unless the configuration names the method, it is the first whose register is there."""

    def has_register(method: Method) -> bool:
        registers = method.layout.registers
        return any(name in config.extracts or standard_file(inputs, "extracts", name) for name in registers)

    method = METHODS[config.method] if config.method else next(filter(has_register, METHODS.values()), DEFAULT_METHOD)
    strays = [f"extracts.{name}" for name in config.extracts if name not in method.layout.extracts]
    for stray in strays + sorted(config.model_fields_set - method.config_type.model_fields.keys()):
        raise InputError(
            f"{FILE_NAME}, {stray}: it is no part of this {method.name} network. Give each network its own folder."
        )
    return method


def settle(request: Request, inputs: Inputs) -> tuple[Method, Settings]:
    config = read_config(inputs)
    method = method_of(request.replays) if request.replays else choose_method(config, inputs)
    try:
        edition = method.edition(request.edition or config.edition, inputs)
    except InputError as error:
        raise InputError(f"{'--edition' if request.edition else f'{FILE_NAME}, edition'}: {error}") from None
    as_of = request.as_of or config.as_of or date.today()
    # The whole configuration inherits from each method's, so it is this method's class that must be asked.
    implied = method.config_type.usual_horizon(config, as_of)
    horizons = (request.horizon, config.horizon, implied, edition.usual_horizon)
    horizon = next(years for years in horizons if years is not None)
    if not 0 <= horizon <= edition.longest_horizon:
        place = f"{FILE_NAME}, horizon" if request.horizon is None else "--horizon"
        raise InputError(f"{place}: {horizon} is not from 0 to {edition.longest_horizon} years.")
    if request.replays:
        recorded = request.replays.manifest
        network, read_on = recorded["network"], date.fromisoformat(recorded["read_on"])
    else:
        network, read_on = config.network or inputs.folder.resolve().name, max(as_of, date.today())
    calibration = method.read_calibration(inputs, edition.name)
    heading = {
        "network": network,
        "trial": request.trial,
        "note": config.note,
        "edition": edition.name,
        "as_of": as_of.isoformat(),
        "horizon": horizon,
        "method": method.name,
        "methodology": method.methodology,
        "calibration": method.describe_calibration(calibration),
        "corrections": [each.name for each in method.result_files().corrections],
    }
    goal = _settled_goal(request, method, config, as_of, network)
    return method, Settings(as_of, horizon, read_on, config, calibration, goal, heading)


def _settled_goal(request: Request, method: Method, config: WholeConfig, as_of: date, network: str) -> Goal | None:
    goal = request.goal
    if goal and method.name != "electricity":
        asked = {
            "--meet-targets": goal.meet_targets,
            f"{FILE_NAME}, plan.visit_cost": config.plan.visit_cost,
            f"{FILE_NAME}, plan.limits, site": any(limit.site is not None for limit in config.plan.limits),
        }
        for place in filter(asked.get, asked):
            raise InputError(f"{place}: it is for an electricity network. A {method.name} plan is of cohorts.")
    if not goal or not goal.meet_targets:
        return goal
    from assetrisk.electricity.returns.so_far import delivered_so_far

    return replace(goal, delivered=delivered_so_far(config.period, as_of, Results(request.out.resolve()), network))
