"""What a run is asked to do, once flags, configuration and defaults are settled."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from assetrisk.cnaim.api import DEFAULT_EDITION
from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.scoring import LONGEST_HORIZON_YEARS
from assetrisk.config import FILE_NAME, Config, parse_config
from assetrisk.errors import InputError
from assetrisk.extracts.files import standard_file
from assetrisk.extracts.inputs import Inputs
from assetrisk.gas import seeds
from assetrisk.investment.planner import Goal
from assetrisk.layouts import ELECTRICITY, GAS, LAYOUTS, Layout
from assetrisk.runs.store import Run


@dataclass(frozen=True)
class Request:
    """None leaves a choice to `assetrisk.toml`. With no folder, the example network is run."""

    folder: Path | None
    out: Path
    edition: str | None = None
    as_of: date | None = None
    horizon: int | None = None
    label: str = ""
    trial: bool = False
    publishes: bool = True
    goal: Goal | None = None
    # A run whose stored inputs stand in for the folder.
    replays: Run | None = None
    # How long to wait for another run on the same results folder.
    wait_seconds: float = 0
    # The address of a Dask cluster to score on.
    scheduler: str | None = None


@dataclass(frozen=True)
class Settings:
    network: str
    edition: str
    as_of: date
    horizon: int
    # The day from which two-digit years look back.
    read_on: date
    config: Config
    layout: Layout = ELECTRICITY


def read_config(inputs: Inputs) -> Config:
    return parse_config(inputs.open(FILE_NAME).read_bytes()) if inputs.find(FILE_NAME) else Config()


def choose_layout(config: Config, inputs: Inputs) -> Layout:
    """Unless the configuration names the method, it is the first whose register is there."""

    def has_register(layout: Layout) -> bool:
        return any(name in config.extracts or standard_file(inputs, "extracts", name) for name in layout.registers)

    layout = LAYOUTS[config.method] if config.method else next(filter(has_register, LAYOUTS.values()), ELECTRICITY)
    strays = [f"extracts.{name}" for name in config.extracts if name not in layout.extracts]
    foreign = {name for other in LAYOUTS.values() if other is not layout for name in other.own_settings}
    for stray in strays + sorted(config.model_fields_set & foreign):
        raise InputError(
            f"{FILE_NAME}, {stray}: it is no part of this {layout.method} network. Give each network its own folder."
        )
    return layout


def _cnaim_edition(given: str | None) -> tuple[str, int, int]:
    edition = given or DEFAULT_EDITION
    return edition, int(load_calibration(edition).settings["horizon_years"]), LONGEST_HORIZON_YEARS


def _noms_edition(given: str | None) -> tuple[str, int, int]:
    if given not in (None, seeds.EDITION):
        raise InputError(f'this is a gas network, and "{given}" is not an edition of NOMs. There is {seeds.EDITION}.')
    return seeds.EDITION, seeds.LONGEST_HORIZON_YEARS, seeds.LONGEST_HORIZON_YEARS


# Each gives the edition, its usual horizon and its longest.
_EDITIONS = {ELECTRICITY: _cnaim_edition, GAS: _noms_edition}


def settle(request: Request, inputs: Inputs) -> Settings:
    config = read_config(inputs)
    layout = LAYOUTS[request.replays.method] if request.replays else choose_layout(config, inputs)
    try:
        edition, usual_horizon, longest_horizon = _EDITIONS[layout](request.edition or config.edition)
    except InputError as error:
        raise InputError(f"{'--edition' if request.edition else f'{FILE_NAME}, edition'}: {error}") from None
    horizon = next(years for years in (request.horizon, config.horizon, usual_horizon) if years is not None)
    if not 0 <= horizon <= longest_horizon:
        place = f"{FILE_NAME}, horizon" if request.horizon is None else "--horizon"
        raise InputError(f"{place}: {horizon} is not from 0 to {longest_horizon} years.")
    as_of = request.as_of or config.as_of or date.today()
    if request.replays:
        recorded = request.replays.manifest
        network, read_on = recorded["network"], date.fromisoformat(recorded["read_on"])
    else:
        network, read_on = config.network or inputs.folder.resolve().name, max(as_of, date.today())
    return Settings(network, edition, as_of, horizon, read_on, config, layout)
