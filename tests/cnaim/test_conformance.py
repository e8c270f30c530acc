import numpy as np
import pyarrow as pa
import pytest

from assetrisk import cnaim
from tests.support import AS_OF, assert_scores_match, conformance_tables, read_csv, shared

pytestmark = pytest.mark.parametrize("edition", ["1.0", "1.1", "2.1"])
CELL = ["licence_area", "asset_register_category", "scenario", "health_band", "criticality_band"]


def assert_conforms(edition, scores, matrix):
    folder = shared(f"conformance/{edition}/expected")
    assert_scores_match(scores, read_csv(folder / "asset_scores.csv").set_index("asset_id"))
    expected = read_csv(folder / "risk_matrix.csv").set_index(CELL).sort_index()
    assert len(matrix) == 20 * 3 * len(scores.groupby(CELL[:2]))
    filled = (
        matrix[(matrix.quantity > 0) & (matrix.scenario != "future_with_interventions")].set_index(CELL).sort_index()
    )
    assert list(filled.index) == list(expected.index)
    for column in ("quantity", "in_year_risk", "long_term_risk"):
        np.testing.assert_allclose(filled[column], expected[column], rtol=1e-8)
    future, intervened = (
        matrix[matrix.scenario == name].in_year_risk for name in ("future", "future_with_interventions")
    )
    assert list(future) == list(intervened)


@pytest.mark.parametrize("as_arrow", [False, True])
def test_library(edition, as_arrow):
    tables = [pa.Table.from_pandas(table) if as_arrow else table for table in conformance_tables(edition)]
    scores = cnaim.score(*tables, edition=edition, as_of=AS_OF, horizon=8)
    assert_conforms(edition, scores.set_index("asset_id"), cnaim.risk_matrix(scores, edition))


def test_pipeline(edition, conformance_run):
    outcome = conformance_run(edition)
    assert_conforms(edition, outcome.scores, outcome.matrix)
    # The networks have such records on purpose. Nothing else in them is at fault.
    others = outcome.issues[~outcome.issues.rule.isin(["partial_oil_sample", "lead_on_aluminium"])]
    assert set(others.severity) == {"info"}
