"""`submit`, `sign` and `submissions`."""

import getpass
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from assetrisk.common.errors import InputError
from assetrisk.render.terminal import for_terminal
from assetrisk.runs import approvals, keys, marks
from assetrisk.runs.store import Results, Run
from dagster_project.cli.arguments.approvals import PASSPHRASE_ENV
from dagster_project.cli.results import print_json


def submit(arguments: Namespace) -> int:
    results = Results(arguments.out)
    stored = marks.find_stored(results, arguments.run)
    marks.check_submittable(results, stored)
    refused = [approvals.UNPUBLISHED, approvals.OPEN_QUERIES] if arguments.strict else _refused(stored)
    person, earlier = _person(arguments), marks.submission_history(results)
    submitted = approvals.submit(results, stored, person, refused)
    for warning in submitted[0][1]["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    for each, mark in submitted:
        kind, subject = marks.title(each).split()[0], f"{each.manifest['network']}, as of {each.manifest['as_of']}"
        print(f"{kind.capitalize()} {each.id} is marked as the one submitted for {subject}.")
        for row in earlier:
            if row["stands"] and (row["kind"], row["for"]) == (kind, subject):
                print(f"This replaces the submission of {row['id']} at {row['at']}, which stays in the history.")
        if mark["signature"]:
            _show_signature(person, each.path.with_name(mark["signature"]))
    standing = "" if person.key else " The name is stated, not signed."
    print(f"Submitted by {person.name} at {submitted[0][1]['at']}.{standing}")
    return 0


def sign(arguments: Namespace) -> int:
    results = Results(arguments.out)
    stored, person = marks.find_stored(results, arguments.run), _person(arguments)
    signature = approvals.sign(results, stored, person)
    print(f"{person.name} has approved {marks.title(stored)}.")
    _show_signature(person, signature)
    return 0


def submissions(arguments: Namespace) -> int:
    history = marks.submission_history(Results(arguments.out))
    if arguments.json:
        print_json({"submissions": history})
    else:
        print(for_terminal(_history_lines(history)) or f"Nothing in {arguments.out} has been submitted.")
    return 0


def _history_lines(history: list[dict[str, Any]]) -> Iterator[str]:
    for row in history:
        yield f"{row['at']}  {row['kind']} {row['id']}, for {row['for']}{'' if row['stands'] else ' [replaced]'}"
        if row["by"]:
            signature = f"its signature is {row['signature']}" if row["signature"] else "not signed"
            yield f"  By {row['by']}, from the account {row['account'] or 'of no name'}; {signature}."
        if row["note"]:
            yield f"  Note: {row['note']}"
        yield from (f"  Warning: {warning}" for warning in row["warnings"])


def _person(arguments: Namespace) -> approvals.Person:
    name = (approvals.account_name() if arguments.by is None else arguments.by).strip()
    if not name or not name.isprintable():
        raise InputError("--by: give your name, on one line.")
    key = arguments.key and keys.read_private_key(arguments.key, lambda: _passphrase(arguments.key))
    return approvals.Person(name, arguments.note, key)


def _passphrase(key: Path) -> str:
    if PASSPHRASE_ENV in os.environ:
        return os.environ[PASSPHRASE_ENV]
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(f"{key}: the key has a passphrase. Put it in {PASSPHRASE_ENV}, or run this at a terminal.")
    return getpass.getpass(f"Passphrase for {key}: ")


def _show_signature(person: approvals.Person, signature: Path) -> None:
    assert person.key
    print(f"Signed with the key {keys.fingerprint(person.key.public_key())}.")
    print(f"Signature: {signature}, with {signature.with_suffix('.sig').name}. Archive both beside the folder.")


def _refused(stored: Run) -> list[str]:
    """By the configuration that the run was made with. A return has its closing run's."""
    from assetrisk.extracts.stored_inputs import StoredInputs
    from assetrisk.methods.settings import read_config

    with TemporaryDirectory(prefix="assetrisk-") as scratch:
        return list(read_config(StoredInputs(approvals.closing_run(stored), Path(scratch))).submit.refuse)
