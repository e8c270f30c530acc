"""The flags of `study`."""

from pathlib import Path

from dagster_project.cli.arguments.parts import Commands, add_json, add_out, command


def add_commands(commands: Commands) -> None:
    study = command(commands, "study", "study.study", "make a site's business case, or rank a folder of them")
    study.add_argument("path", type=Path, metavar="FILE", help="a study (.toml), or a folder of studies")
    add_out(study)
    study.add_argument("--run", metavar="ID", help="the run in DIR in which asset ids are looked up (the latest)")
    add_json(study)
