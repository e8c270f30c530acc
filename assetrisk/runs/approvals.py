"""Who submitted or approved a run or a return, and whether each name was signed or only stated."""

import csv
import getpass
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from assetrisk.common.errors import InputError
from assetrisk.common.wording import plural
from assetrisk.render.overrides import override_rows
from assetrisk.runs import keys, marks, signatures
from assetrisk.runs.manifest import sha256
from assetrisk.runs.returns import QUERIES, is_return, referred_to
from assetrisk.runs.store import MANIFEST, Results, Run
from assetrisk.runs.verification import hash_differences

UNPUBLISHED, OPEN_QUERIES = "unpublished_calibration", "open_queries"


@dataclass(frozen=True)
class Person:
    """With no `key`, the name is only stated."""

    name: str
    note: str = ""
    key: keys.PrivateKey | None = None


@dataclass
class Names:
    """What `verify` says of the names, and what it holds against them."""

    lines: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def account_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""


def cautions(results: Results, stored: Run) -> dict[str, str]:
    """What whoever submits it should know first, by the name under which a setting makes it a refusal."""
    found, calibration = {}, stored.manifest["calibration"]
    if calibration["overrides"] or not calibration.get("published", True):
        given = [each for each in override_rows(stored.manifest) if not each["derived"]]
        unapproved = sum(not (each["reason"] and each["approved_by"]) for each in given)
        found[UNPUBLISHED] = "Its calibration is not the published one."
        if calibration.get("own_edition"):
            found[UNPUBLISHED] += " It is your own edition."
        if given:
            found[UNPUBLISHED] += (
                f" It has {plural(len(given), 'override')}, {unapproved:,} with no reason or approver."
            )
    answered = [stored] if is_return(stored) else marks.returns_closed_by(results, stored)[-1:]
    for each in answered:
        with (each.path / QUERIES).open(encoding="utf-8-sig", newline="") as file:
            count = sum(1 for _ in csv.DictReader(file))
        if count:
            queries = "1 open query" if count == 1 else f"{count:,} open queries"
            found[OPEN_QUERIES] = f"Return {each.id} has {queries}, which its {QUERIES} lists."
    return found


def closing_run(stored: Run) -> Run:
    return referred_to(stored.manifest["closing"], stored) if is_return(stored) else stored


def submit(results: Results, stored: Run, person: Person, refused: list[str]) -> list[tuple[Run, marks.Mark]]:
    """A return takes its closing run along, since the next year opens from that. Both are marked, or neither."""
    both = [closing_run(stored), stored] if is_return(stored) else [stored]
    for each in both:
        marks.check_submittable(results, each)
        _check_unchanged(each, "submitted")
    found = cautions(results, stored)
    if refusals := [f"{found[name]} ({name})" for name in found if name in refused]:
        raise InputError("\n  ".join([f"{marks.title(stored)} was not submitted, since these are refused:", *refusals]))
    details = {"by": person.name, "account": account_name(), "note": person.note, "warnings": list(found.values())}
    with marks.locked(results), ExitStack() as undo:
        at, new = marks.now(), []
        for each in both:
            path = None
            if person.key:
                path = signatures.write_signature(each, person.key, signatures.SUBMITTED, person.name, at, person.note)
                undo.callback(signatures.remove_signature, path)
            new.append(marks.submission(each, at, **details, signature=path and path.name))
        marks.add(results, new)
        undo.pop_all()
    return list(zip(both, new, strict=True))


def sign(results: Results, stored: Run, person: Person) -> Path:
    assert person.key
    if stored.manifest.get("trial"):
        raise InputError(f"{marks.title(stored)} is a trial, so it cannot be signed.")
    _check_unchanged(stored, "signed")
    with marks.locked(results if marks.belongs_to(results, stored) else None):
        return signatures.write_signature(
            stored, person.key, signatures.APPROVED, person.name, marks.now(), person.note
        )


def _check_unchanged(stored: Run, act: str) -> None:
    for difference in hash_differences(stored):
        raise InputError(f"{marks.title(stored)} cannot be {act}, since it does not verify. {difference}")


def check_names(results: Results, stored: Run, key_files: list[Path]) -> Names:
    """A name counts as signed only if one of the keys in `key_files` signed it."""
    trusted = {keys.fingerprint(key): path for path in key_files for key in keys.read_public_keys(path)}
    found = signatures.read_signatures(stored)
    names = Names(faults=[f"{each.file}: {each.fault}." for each in found if each.fault])
    sound = [each for each in found if each.statement]
    if trusted and not found:
        names.faults.append(f"It is not signed: there is no {stored.id}.signature-1.json beside it.")
    if trusted and sound and not names.faults and not any(each.key in trusted for each in sound):
        used = ", ".join(dict.fromkeys(each.key for each in sound))
        raise InputError(
            f"{', '.join(map(str, key_files))}: no key there signed {marks.title(stored)}. "
            f"It was signed with {used}, and you gave {', '.join(trusted)}."
        )
    for each in sound:
        assert each.statement
        if each.key in trusted:
            standing = f"signed, with the key {each.key} in {trusted[each.key]}"
        elif trusted:
            standing = f"only stated. It is signed with {each.key}, which is not one of the keys that you gave"
        else:
            standing = f"not checked. It is signed with {each.key}; give --public-key to check that this key is theirs"
        names.lines.append(
            _line(each.statement.act, each.statement.by, each.statement.at, each.statement.note, standing)
        )
    for mark in marks.submissions(results, stored):
        _check_submission(stored, mark, found, names)
    names.lines += _override_lines(stored)
    return names


def _check_submission(stored: Run, mark: marks.Mark, found: list[signatures.Signature], names: Names) -> None:
    """Anyone can edit the marks, so they add no signed name. They do show what has gone missing."""
    if mark.get("manifest_sha256") not in (None, sha256(stored.path / MANIFEST)):
        names.faults.append(f"{MANIFEST}: it is not the one that was submitted at {mark['at']}.")
    signature = next((each for each in found if each.file == mark.get("signature")), None)
    if mark.get("signature") and not signature:
        names.faults.append(f"{mark['signature']}: it is missing, and the submission at {mark['at']} was signed.")
    if not signature:
        standing = "only stated, not signed" if mark.get("by") else "no name was recorded"
        names.lines.append(_line(signatures.SUBMITTED, mark.get("by", ""), mark["at"], mark.get("note", ""), standing))
    elif (signed := signature.statement) and (signed.by, signed.at) != (mark.get("by"), mark["at"]):
        names.faults.append(f"{marks.FILE_NAME}: the submission's name or time is not what {signature.file} signed.")


def _line(act: str, by: str, at: str, note: str, standing: str) -> str:
    who, why = f" by {by}" if by else "", f' ("{note}")' if note else ""
    return f"{act.capitalize()}{who} at {at}{why}: {standing}."


def _override_lines(stored: Run) -> Iterator[str]:
    overrides = stored.manifest["calibration"]["overrides"]
    if approvers := dict.fromkeys(each["approved_by"] for each in overrides if each.get("approved_by")):
        yield f"Overrides approved by {'; '.join(approvers)}: only stated, in the files that hold them."
