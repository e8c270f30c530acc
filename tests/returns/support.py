from dataclasses import dataclass
from pathlib import Path

from pytest import approx

from tests.support import assetrisk, read_csv

CELL = ["licence_area", "asset_register_category", "health_band", "criticality_band"]
FIGURES = ["quantity", "in_year_risk", "long_term_risk"]


@dataclass
class Return:
    json: dict

    def __post_init__(self):
        self.folder = Path(self.json["folder"])
        names = ("movements", "asset_movements", "jobs", "queries")
        self.cells, self.assets, self.jobs, self.queries = (read_csv(self.folder / f"{name}.csv") for name in names)

    @property
    def moves(self):
        """Each asset's movements in long-term risk, where they are not 0."""
        sums = self.assets.groupby(["asset_id", "movement"]).long_term_risk.sum()
        return sums[sums != 0]


def returned(*arguments, out):
    return Return(assetrisk("return", *arguments, "--json", out=out).json)


def _sums(rows, by):
    return rows.groupby(by)[FIGURES].sum()


def _assert_equal(first, second):
    assert (first.sub(second, fill_value=0).abs() < 1e-5).all(axis=None)


def assert_reconciles(made, opening, closing):
    """The positions are the runs' own matrices, every cell adds up, and the assets add up to the movements."""
    cells, assets = made.cells, made.assets
    for name, run in (("opening", opening), ("closing", closing)):
        matrix = run.matrix if hasattr(run, "matrix") else read_csv(run / "risk_matrix.csv")
        _assert_equal(_sums(cells[cells.movement == name], CELL), _sums(matrix.query("scenario == 'current'"), CELL))
    _assert_equal(
        *(_sums(cells[wanted], CELL) for wanted in (cells.movement != "closing", cells.movement == "closing"))
    )
    by, changes = [*CELL[:2], "movement"], cells[~cells.movement.isin(["opening", "closing"])]
    _assert_equal(_sums(changes, by), _sums(assets.assign(quantity=assets.to_quantity - assets.from_quantity), by))


def assert_sums(comparison, first, second):
    """The causes that `compare` gives lead from one run's risk to the other's."""
    for name, measure in comparison["measures"].items():
        ends = [run.manifest["risk"][name]["current"] for run in (first, second)]
        assert [measure["risk_a"], measure["risk_b"]] == approx(ends, rel=1e-12)
        assert sum(measure["causes"].values()) == approx(ends[1] - ends[0], abs=1e-11 * ends[0])
