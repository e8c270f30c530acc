"""What a run is asked to do, once flags, configuration and defaults are settled."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from assetrisk.cnaim.api import DEFAULT_EDITION
from assetrisk.cnaim.calibration import load_calibration
from assetrisk.cnaim.scoring import LONGEST_HORIZON_YEARS
from assetrisk.config import FILE_NAME, Config, parse_config
from assetrisk.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.investment.planner import Goal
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


def read_config(inputs: Inputs) -> Config:
    return parse_config(inputs.open(FILE_NAME).read_bytes()) if inputs.find(FILE_NAME) else Config()


def settle(request: Request, inputs: Inputs) -> Settings:
    config = read_config(inputs)
    edition = request.edition or config.edition or DEFAULT_EDITION
    try:
        usual_horizon = int(load_calibration(edition).settings["horizon_years"])
    except InputError as error:
        raise InputError(f"{'--edition' if request.edition else f'{FILE_NAME}, edition'}: {error}") from None
    horizon = next(years for years in (request.horizon, config.horizon, usual_horizon) if years is not None)
    if not 0 <= horizon <= LONGEST_HORIZON_YEARS:
        place = f"{FILE_NAME}, horizon" if request.horizon is None else "--horizon"
        raise InputError(f"{place}: {horizon} is not from 0 to {LONGEST_HORIZON_YEARS} years.")
    as_of = request.as_of or config.as_of or date.today()
    if request.replays:
        recorded = request.replays.manifest
        return Settings(recorded["network"], edition, as_of, horizon, date.fromisoformat(recorded["read_on"]), config)
    network = config.network or inputs.folder.resolve().name
    return Settings(network, edition, as_of, horizon, max(as_of, date.today()), config)
