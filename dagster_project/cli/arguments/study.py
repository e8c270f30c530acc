"""The flags of `study` and `case`."""

from pathlib import Path

from dagster_project.cli.arguments.parts import Commands, add_json, add_out, command


def add_commands(commands: Commands) -> None:
    study = command(commands, "study", "study.study", "make a site's business case, or rank a folder of them")
    study.add_argument("path", type=Path, metavar="FILE", help="a study (.toml), or a folder of studies")
    add_out(study)
    study.add_argument("--run", metavar="ID", help="the run in DIR in which asset ids are looked up (the latest)")
    add_json(study)

    case = command(commands, "case", "case.case", "draft a scheme's study from a run, and write its business case")
    scheme = case.add_mutually_exclusive_group(required=True)
    scheme.add_argument("--site", metavar="NAME", help="every asset at this site")
    scheme.add_argument("--project", metavar="NAME", help="a project of the run's programme")
    scheme.add_argument("--asset", metavar="ID", help="one asset")
    case.add_argument(
        "--cost-of-capital",
        nargs=2,
        metavar=("RATE", "SOURCE"),
        help="the company's real rate and where it is from, for the Spackman approach",
    )
    case.add_argument("--draft", type=Path, metavar="FILE", help="where the study goes (DIR/cases/)")
    case.add_argument("--overwrite", action="store_true", help="replace a draft that is there")
    add_out(case)
    case.add_argument("--run", metavar="ID", help="a run's id, number, label or folder (the latest)")
    add_json(case)
