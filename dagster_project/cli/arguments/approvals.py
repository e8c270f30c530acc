"""The flags of `submit`, `sign` and `submissions`."""

from argparse import ArgumentParser
from pathlib import Path

from dagster_project.cli.arguments.parts import Commands, add_json, add_out, command

PASSPHRASE_ENV = "ASSETRISK_KEY_PASSPHRASE"


def _add_person(parser: ArgumentParser, needs_key: bool) -> None:
    parser.add_argument("run", metavar="RUN", help="a run, or a return by its id, folder or number, such as R1")
    parser.add_argument("--by", metavar="NAME", help="your name, and your role if you like (your account's name)")
    parser.add_argument("--note", default="", metavar="TEXT", help="anything to record with it")
    parser.add_argument(
        "--key",
        type=Path,
        required=needs_key,
        metavar="FILE",
        help=f"sign with this private key, in PEM or OpenSSH form; its passphrase is in {PASSPHRASE_ENV}, or asked for",
    )
    add_out(parser)


def add_public_keys(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--public-key",
        type=Path,
        action="append",
        default=[],
        dest="public_keys",
        metavar="FILE",
        help="require a signature by a key in this file; give it again for more",
    )


def add_commands(commands: Commands) -> None:
    submit = command(commands, "submit", "approvals.submit", "mark a run or a return as the one submitted, and by whom")
    _add_person(submit, needs_key=False)
    submit.add_argument("--strict", action="store_true", help="refuse where it would warn")

    _add_person(command(commands, "sign", "approvals.sign", "approve a run or a return with your key"), needs_key=True)

    history = command(commands, "submissions", "approvals.submissions", "list who submitted what, and when")
    add_out(history)
    add_json(history)
