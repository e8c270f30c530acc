"""Submitting and signing, on a stored run. OpenSSL and OpenSSH make the keys, and check what we write."""

import json
import shutil
import subprocess

import pytest

from assetrisk.runs import approvals, marks
from assetrisk.runs.manifest import file_hashes, sha256
from assetrisk.runs.store import Results
from tests.support import ROOT, assetrisk, needs, write_files

PASSPHRASE = "ASSETRISK_KEY_PASSPHRASE"
RETURN = "R0001-20270401-101500"


def tool(name, *arguments):
    command = [needs(shutil.which(name), name), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    kinds = {
        "ed25519": ("ed25519",),
        "ec": ("EC", "-pkeyopt", "ec_paramgen_curve:P-256"),
        "rsa": ("RSA",),
        "short": ("RSA", "-pkeyopt", "rsa_keygen_bits:1024"),
        "locked": ("ed25519", "-aes256", "-pass", "pass:open sesame"),
    }
    for name, kind in kinds.items():
        tool("openssl", "genpkey", "-algorithm", *kind, "-out", folder / name)
        public = ("-pubout", "-out", folder / f"{name}.pub")
        tool("openssl", "pkey", "-in", folder / name, "-passin", "pass:open sesame", *public)
    tool("openssl", "req", "-x509", "-key", folder / "ec", "-subj", "/CN=Operator", "-out", folder / "ec.crt")
    tool("ssh-keygen", "-t", "ed25519", "-a", "1", "-N", "open sesame", "-f", folder / "ssh")
    return folder


@pytest.fixture
def out(tmp_path):
    return shutil.copytree(ROOT / "tests/fixtures/format-1", tmp_path / "results")


def names(out, *key_files, name="1"):
    results = Results(out)
    return approvals.check_names(results, marks.find_stored(results, name), list(key_files))


def edit(path, change):
    content = json.loads(path.read_text(encoding="utf-8"))
    change(content)
    path.write_text(json.dumps(content), encoding="utf-8")


def add_return(out, queries):
    run = Results(out).runs()[0]
    folder = write_files(out / "returns" / RETURN, {"queries.csv": "asset_id,why\n" + queries})
    manifest = {key: run.manifest[key] for key in ("format_version", "network", "as_of", "trial", "calibration")}
    closing = {"id": run.id, "folder": f"runs/{run.id}", "manifest_sha256": sha256(run.path / "manifest.json")}
    manifest |= {"kind": "return", "id": RETURN, "closing": closing, "outputs": file_hashes(folder)}
    write_files(folder, {"manifest.json": json.dumps(manifest)})


def test_submissions_record_who_and_keep_their_history(out):
    outcome = assetrisk("submit", 1, "--by", "Head of Assets", "--note", "Second attempt", out=out)
    assert "stated, not signed" in outcome.stdout and "stays in the history" in outcome.stdout
    assert "Warning: Its calibration is not the published one. It has 1 override, 1 with no reason" in outcome.stderr
    history = assetrisk("submissions", "--json", out=out).json["submissions"]
    assert [(row["by"], row["note"], row["stands"]) for row in history] == [
        ("", "", False),
        ("Head of Assets", "Second attempt", True),
    ]
    assert history[0]["at"] == "2026-12-25T04:33:38+00:00"
    assert "[replaced]" in assetrisk("submissions", out=out).stdout
    assert [line.rpartition(": ")[2] for line in names(out).lines] == [
        "no name was recorded.",
        "only stated, not signed.",
    ]


@pytest.mark.parametrize("kind", ["ed25519", "ec", "rsa"])
def test_openssl_accepts_our_signatures(out, keys, kind):
    run = Results(out).runs()[0].path
    before = file_hashes(run)
    assert assetrisk("sign", 1, "--by", "Director", "--key", keys / kind, out=out).status == 0
    statement, signature = (run.with_name(f"{run.name}.signature-1.{end}") for end in ("json", "sig"))
    public = keys / f"{kind}.pub"
    if kind == "ed25519":
        tool(
            "openssl",
            "pkeyutl",
            "-verify",
            "-pubin",
            "-inkey",
            public,
            "-rawin",
            "-in",
            statement,
            "-sigfile",
            signature,
        )
    else:
        tool("openssl", "dgst", "-sha256", "-verify", public, "-signature", signature, statement)
    digest = tool("openssl", "dgst", "-sha256", "-r", run / "manifest.json").split()[0]
    assert json.loads(statement.read_text(encoding="utf-8"))["manifest_sha256"] == digest
    assert file_hashes(run) == before and len(Results(out).runs()) == 1
    found = names(out, keys / "ec.crt" if kind == "ec" else public)
    assert found.lines[0].startswith("Approved by Director") and ": signed, with the key" in found.lines[0]


def test_verify_tells_a_signed_name_from_a_stated_one(out, keys, monkeypatch, recomputing_once):
    monkeypatch.setenv(PASSPHRASE, "open sesame")
    signed = assetrisk("submit", 1, "--by", "Head of Assets", "--key", keys / "ssh", out=out)
    assert tool("ssh-keygen", "-l", "-f", keys / "ssh.pub").split()[1] in signed.stdout
    assetrisk("sign", 1, "--by", "Director", "--key", keys / "locked", out=out)
    verified = assetrisk("verify", "--public-key", keys / "ssh.pub", out=out)
    said = " ".join(verified.stdout.split())
    assert verified.status == 0 and said.count(": signed, with the key") == 1
    assert ": signed," in said.partition("Submitted by Head of Assets")[2].partition("Approved")[0]
    assert ": only stated." in said.partition("Approved by Director")[2]
    assert all("not checked" in line for line in names(out).lines[:2])
    both = write_files(out, {"keys": "director " + (keys / "ssh.pub").read_text() + (keys / "locked.pub").read_text()})
    assert all(": signed," in line for line in names(out, both / "keys").lines[:2])

    wrong = assetrisk("verify", "--public-key", keys / "rsa.pub", out=out)
    assert wrong.status == 2 and "no key there signed run 0001" in wrong.stderr


@pytest.mark.parametrize(
    ("file", "change", "fault"),
    [
        ("runs/*/manifest.json", lambda it: it.update(label="Changed"), "not the one that was signed"),
        ("runs/*.signature-1.json", lambda it: it.update(by="Director"), "changed since it was signed"),
        ("runs/*.signature-1.json", lambda it: it.pop("public_key"), "it is damaged"),
        ("runs/*.signature-1.json", None, "it is missing, and the submission"),
        ("runs/*.signature-1.sig", None, ".sig cannot be read"),
        ("marks.json", lambda it: it[-1].update(by="Director"), "name or time is not what"),
    ],
)
def test_a_change_after_signing_does_not_verify(out, keys, file, change, fault):
    assetrisk("submit", 1, "--by", "Head of Assets", "--key", keys / "ed25519", out=out)
    path = next(out.glob(file))
    edit(path, change) if change else path.unlink()
    outcome = assetrisk("verify", "--public-key", keys / "ed25519.pub", out=out)
    assert outcome.status == 1 and fault in outcome.stdout
    assert not any("Director" in line for line in names(out, keys / "ed25519.pub").lines)


def test_an_unsigned_run_does_not_verify_against_a_key(out, keys):
    outcome = assetrisk("verify", "--public-key", keys / "ed25519.pub", out=out)
    assert outcome.status == 1 and "It is not signed" in outcome.stdout


@pytest.mark.parametrize(
    ("key", "passphrase", "cause"),
    [
        ("ed25519.pub", None, "it is a public key"),
        ("absent", None, "cannot be read"),
        ("short", None, "2048 bits or more"),
        ("locked", None, PASSPHRASE),
        ("locked", "wrong", "the passphrase is wrong"),
        ("ssh", "wrong", "the passphrase is wrong"),
        ("ssh", "", "the passphrase is wrong"),
    ],
)
def test_a_wrong_key_is_refused_and_nothing_is_written(out, keys, monkeypatch, key, passphrase, cause):
    monkeypatch.delenv(PASSPHRASE, raising=False) if passphrase is None else monkeypatch.setenv(PASSPHRASE, passphrase)
    before = file_hashes(out)
    for command in ("submit", "sign"):
        outcome = assetrisk(command, 1, "--key", keys / key, out=out)
        assert outcome.status == 2 and cause in outcome.stderr and key in outcome.stderr
    assert file_hashes(out) == before


def test_a_private_key_is_no_public_key(out, keys):
    outcome = assetrisk("verify", "--public-key", keys / "ed25519", out=out)
    assert outcome.status == 2 and "it is a private key" in outcome.stderr


def test_a_run_that_has_changed_is_neither_signed_nor_submitted(out, keys):
    next(out.glob("runs/*/risk_matrix.csv")).write_text("changed")
    for command in ("submit", "sign"):
        outcome = assetrisk(command, 1, "--key", keys / "ed25519", out=out)
        assert outcome.status == 2 and "risk_matrix.csv: it has changed" in outcome.stderr
    assert not list(out.glob("runs/*.signature*"))


def test_open_queries_warn_or_refuse_and_a_return_takes_its_closing_run_along(out, keys):
    add_return(out, 'P1,"left,\nwith no job"\nP2,no input changed\n')
    before = (out / "marks.json").read_bytes()
    for name in (1, "R1"):
        refused = assetrisk("submit", name, "--strict", "--key", keys / "ed25519", out=out)
        assert refused.status == 2 and "2 open queries" in refused.stderr
    assert (out / "marks.json").read_bytes() == before and not list(out.glob("*/*.signature*"))

    outcome = assetrisk("submit", "R1", "--by", "Director", "--key", keys / "ed25519", out=out)
    assert outcome.status == 0 and f"Warning: Return {RETURN} has 2 open queries" in outcome.stderr
    history = assetrisk("submissions", "--json", out=out).json["submissions"]
    assert [(row["kind"], row["by"], len(row["warnings"])) for row in history[1:]] == [
        ("run", "Director", 2),
        ("return", "Director", 2),
    ]
    assert [each.id for each in marks.submitted_returns(Results(out), "north")] == [RETURN]
    assert marks.submitted_returns(Results(out), "south") == []
    for name in ("1", RETURN):
        assert ": signed," in names(out, keys / "ed25519.pub", name=name).lines[0]
