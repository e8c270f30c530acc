"""The manual's examples work as they are printed."""

import re
import runpy
import tomllib

import pytest

from assetrisk.cnaim.layout import CHANGED_BY_WORK
from assetrisk.gas.library import load_library
from assetrisk.methods import ALL_EXTRACTS
from assetrisk.methods.config import parse_config
from assetrisk.reliability import Model, Weibull
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").glob("*/README.md"))


def blocks(language):
    # The studies' own tests run the files on their pages.
    pages = [page for page in PAGES if not page.name.startswith("studies")]
    return [
        block for page in pages for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    ]


# A risk map's block begins with a comment that names its file.
MAPS = [block.removeprefix("# ").split("\n", 1) for block in blocks("toml") if block.startswith("# maps/")]
SETTINGS = [block for block in blocks("toml") if not block.startswith("# maps/")]
GOVERNORS = "maps/governors.toml"


@pytest.mark.parametrize("block", SETTINGS, ids=lambda block: block.split()[0])
def test_configuration_examples_are_accepted(block):
    assert parse_config(block.encode()).model_fields_set == set(tomllib.loads(block))


@pytest.mark.parametrize(("file", "text"), [each for each in MAPS if each[0] != GOVERNORS], ids=lambda text: text[:20])
def test_changes_to_the_shipped_maps_are_accepted(tmp_path, file, text):
    Model(Weibull(2, 50)).save(tmp_path / "models/joints.json")
    assert load_library({file: text.encode()}, lambda name: (tmp_path / name).read_bytes()).overrides


def test_the_guide_to_maps_quotes_its_example():
    example = (ROOT / "examples/gas-governors" / GOVERNORS).read_text("utf-8")
    quoted = [text for file, text in MAPS if file == GOVERNORS]
    assert quoted and [text for text in quoted if text not in example] == []


def test_the_starters_commented_settings_are_accepted():
    starter = (ROOT / "assetrisk/electricity/starter.toml").read_text("utf-8")
    config = parse_config("\n".join(re.findall(r"^# (\[.*|\w+ = .*)", starter, re.MULTILINE)).encode())
    assert config.extracts["assets"][0].units == {"length_km": "m"}


def test_the_library_example_runs():
    names = {}
    exec(blocks("python")[0], names)
    assert len(names["matrix"]) == 60 and names["years"]["P1"] > 0


def test_the_input_page_has_the_layouts_columns():
    sections = (ROOT / "docs/input.md").read_text("utf-8").split("\n## ")
    listed = {text.split()[0]: re.findall(r"^\| (\S+) \| (.*?) \|", text, re.MULTILINE)[1:] for text in sections}
    for extract, layout in ALL_EXTRACTS.items():
        columns = [each for each in layout.values() if extract != "interventions" or each.name not in CHANGED_BY_WORK]
        assert listed[extract] == [
            (f"**{each.name}**" if each.required else each.name, each.meaning) for each in columns
        ]


def test_the_generated_pages_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, f"{path.name} is out of date: run docs/generate.py"


def test_every_argument_of_a_command_is_explained():
    assert re.findall(r"^\| (.*) \|  \|$", (ROOT / "docs/commands.md").read_text("utf-8"), re.MULTILINE) == []


def test_the_readme_links_every_page_and_names_every_command():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"]({page.relative_to(ROOT).as_posix()})" not in readme] == []
    commands = re.findall(r"^## assetrisk (.*)", (ROOT / "docs/commands.md").read_text("utf-8"), re.MULTILINE)
    assert commands and [each for each in commands if not re.search(rf"`(assetrisk )?{each}[ `]", readme)] == []


def test_the_page_on_installing_lists_every_extra():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    table = (ROOT / "docs/operations.md").read_text("utf-8").split("| extra |")[1].split("\n\n")[0]
    assert re.findall(r"^\| `(\w+)` \|", table, re.MULTILINE) == list(extras)


def test_links_lead_somewhere():
    for page in PAGES + EXAMPLES:
        for path, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text("utf-8"))):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
                assert anchor in anchors, (page.name, anchor)
