"""Writes the reference pages that follow from the code. Run it after changing a flag or a rule."""

from argparse import PARSER, SUPPRESS, Action, ArgumentParser
from collections.abc import Iterator
from pathlib import Path

from assetrisk.extracts.reference import rules
from dagster_project.cli.arguments import build_parser

_NOTICE = "<!-- Written by docs/generate.py. Change the code, and run that. -->"
_ABOUT_FINDINGS = """\
These are the rules that `data_issues.csv` can name. Those on a whole file word their own cause, so none is given.
A warning that sets a row of the register aside is reported as an error, since the asset is not scored. A refusal ends
the command with exit status 2. In a cause, … stands for your own value, or a detail of it.
"""
_SEVERITY_WORDS = {"info": "note"}


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|").replace("<", "&lt;") for cell in cells) + " |"


def _spelling(action: Action) -> str:
    value = action.metavar or ("{" + ",".join(action.choices) + "}" if action.choices else action.dest.upper())
    return " ".join([*action.option_strings[-1:], *([] if action.nargs == 0 else [str(value)])])


def _command(parser: ArgumentParser) -> Iterator[str]:
    actions = [each for each in parser._actions if each.dest != "help" and each.help != SUPPRESS]
    if groups := [each.choices for each in actions if each.nargs == PARSER]:
        for own in groups[0].values():
            yield from _command(own)
        return
    yield from (f"## {parser.prog}", "", parser.description or "", "")
    if actions:
        yield from (_row("argument", "meaning"), "|---|---|")
        yield from (_row(f"`{_spelling(each)}`", (each.help or "").replace("%%", "%")) for each in actions)
        yield ""


def commands() -> Iterator[str]:
    parser = build_parser()
    yield from ("# Commands", "", _NOTICE, "", f"{parser.epilog} A default is given in brackets.", "")
    yield from _command(parser)


def findings() -> Iterator[str]:
    yield from ("# Findings", "", _NOTICE, "")
    yield from (_ABOUT_FINDINGS, _row("rule", "severity", "cause", "what to do"), "|---|---|---|---|")
    for rule in rules().fillna("").sort_values("rule").itertuples():
        if rule.severity != "none":
            yield _row(
                f"`{rule.rule}`",
                _SEVERITY_WORDS.get(rule.severity, rule.severity),
                rule.cause.format(*"………"),
                rule.advice,
            )


def pages() -> dict[Path, str]:
    folder = Path(__file__).parent
    return {folder / f"{page.__name__}.md": "\n".join(page()).rstrip() + "\n" for page in (commands, findings)}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
