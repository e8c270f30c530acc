import re
import tomllib

from tests.support import ROOT


def name_of(requirement):
    return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")


def test_the_constraints_pin_every_package_that_the_product_asks_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name, own in project["optional-dependencies"].items() if name != "dev" for each in own]
    pins = [line for line in (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines() if "==" in line]
    assert set(map(name_of, project["dependencies"] + extras)) - set(map(name_of, pins)) == set()
