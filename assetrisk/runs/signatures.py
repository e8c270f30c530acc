"""Signatures of a run or a return. A published folder never changes, so they are files beside it.

What is signed is a short statement with the manifest's hash, and the manifest has the hash of every other file.
"""

import json
import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from assetrisk.runs import keys
from assetrisk.runs.manifest import sha256
from assetrisk.runs.store import MANIFEST, Run, replace_bytes

APPROVED, SUBMITTED = "approved", "submitted"
_STATEMENT_FORMAT = 1


@dataclass(frozen=True)
class Statement:
    act: str
    by: str
    at: str
    note: str
    id: str
    network: str
    as_of: str
    manifest_sha256: str
    public_key: str


@dataclass(frozen=True)
class Signature:
    """A sound one has a statement and its key's fingerprint. Any other has a `fault`."""

    file: str
    statement: Statement | None = None
    key: str = ""
    fault: str = ""


def _statement_files(stored: Run) -> dict[int, Path]:
    pattern = re.compile(rf"{re.escape(stored.id)}\.signature-([0-9]+)\.json")
    found = (pattern.fullmatch(path.name) for path in stored.path.parent.iterdir())
    return dict(sorted((int(match[1]), stored.path.with_name(match[0])) for match in found if match))


def write_signature(stored: Run, key: keys.PrivateKey, act: str, by: str, at: str, note: str) -> Path:
    """The statement's file appears last, so a signature is there whole or not at all."""
    manifest, digest = stored.manifest, sha256(stored.path / MANIFEST)
    subject = (manifest["id"], manifest["network"], manifest["as_of"], digest)
    statement = Statement(act, by, at, note, *subject, keys.as_pem(key.public_key()))
    text = json.dumps({"assetrisk_signature": _STATEMENT_FORMAT, **asdict(statement)}, indent=2, ensure_ascii=False)
    content = f"{text}\n".encode()
    path = stored.path.with_name(f"{stored.id}.signature-{max(_statement_files(stored), default=0) + 1}.json")
    try:
        replace_bytes(path.with_suffix(".sig"), keys.signature_of(content, key))
        replace_bytes(path, content)
    except OSError:
        remove_signature(path)
        raise
    return path


def remove_signature(path: Path) -> None:
    for each in (path, path.with_suffix(".sig")):
        each.unlink(missing_ok=True)


def read_signatures(stored: Run) -> list[Signature]:
    """Each is checked against the key in its own statement. Whose key that is, only the caller can say."""
    return [_checked(stored, path) for path in _statement_files(stored).values()]


def _checked(stored: Run, path: Path) -> Signature:
    try:
        content, signature = path.read_bytes(), path.with_suffix(".sig").read_bytes()
        given = json.loads(content)
        if given["assetrisk_signature"] != _STATEMENT_FORMAT:
            return Signature(path.name, fault="a later version of assetrisk wrote it. Upgrade to check it")
        statement = Statement(**{each.name: str(given[each.name]) for each in fields(Statement)})
        key = keys.from_pem(statement.public_key)
    except OSError as error:
        return Signature(path.name, fault=f"{Path(error.filename).name} cannot be read: {error.strerror}")
    except (ValueError, KeyError, TypeError, RecursionError):
        return Signature(path.name, fault="it is damaged")
    if not keys.is_signature_of(signature, content, key):
        return Signature(path.name, fault="it, or its .sig file, has changed since it was signed")
    if statement.manifest_sha256 != sha256(stored.path / MANIFEST):
        return Signature(path.name, fault=f"{MANIFEST} is not the one that was signed")
    return Signature(path.name, statement, keys.fingerprint(key))
