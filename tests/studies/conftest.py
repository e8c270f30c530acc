import pytest

from tests.studies.network import NETWORK, RATE, SITE
from tests.studies.support import EXAMPLES
from tests.support import assetrisk, once, run_files


@pytest.fixture(scope="session")
def portfolio(tmp_path_factory):
    return once(tmp_path_factory, "studies", lambda out: assetrisk("study", EXAMPLES, "--json", out=out))


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    outcome = once(
        tmp_path_factory, "case-plan", lambda home: run_files(home, NETWORK, "--budget", "400000", command="plan")
    )
    assert outcome.status == 0, outcome.stderr
    return outcome


@pytest.fixture(scope="session")
def case(tmp_path_factory, planned):
    command = ("case", "--site", SITE.lower(), *RATE, "--json")
    return once(tmp_path_factory, "case", lambda _: assetrisk(*command, out=planned.out)).json
