"""Edits to a published run, each with its hash, as someone who knew of the manifest would make them."""

import hashlib
import io
import json
import re
import zipfile
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa

from tests.support import write_files


def edit_manifest(run, change):
    manifest = json.loads((run / "manifest.json").read_text(encoding="utf-8"))
    change(manifest)
    (run / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")


@contextmanager
def replaced(run, files):
    """A file whose content is None is deleted. The run is put back afterwards."""
    originals = {name: (run / name).read_bytes() for name in (*files, "manifest.json") if (run / name).exists()}
    write_files(run, {name: content for name, content in files.items() if content is not None})
    for name in files.keys() - {"manifest.json"}:
        if files[name] is None:
            (run / name).unlink()
            edit_manifest(run, lambda manifest, name=name: manifest["outputs"].pop(name))
        else:
            digest = {name: hashlib.sha256(files[name]).hexdigest()}
            edit_manifest(run, lambda manifest, digest=digest: manifest["outputs"].update(digest))
    try:
        yield
    finally:
        for name in files:
            (run / name).unlink(missing_ok=True)
        write_files(run, originals)


def replace_input(run, name, old, new):
    def change(manifest):
        record = manifest["inputs"]["files"][name]
        content = pa.input_stream(run / "inputs" / f"{record['sha256']}.zst", "zstd").read()
        assert old.encode() in content
        content = content.replace(old.encode(), new.encode())
        record.update(sha256=hashlib.sha256(content).hexdigest(), bytes=len(content))
        with pa.output_stream(run / "inputs" / f"{record['sha256']}.zst", "zstd") as file:
            file.write(content)

    edit_manifest(run, change)


def _with_a_digit_more(text, before):
    """The last number that follows the pattern `before`, with a 7 in front."""
    found = list(re.finditer(f"(?:{before})(?=[0-9])", text))
    return text[: found[-1].end()] + "7" + text[found[-1].end() :].lstrip("0") if found else None


def edited_workbook(path):
    """With one number changed in each sheet that has any, and the names of those sheets."""
    with zipfile.ZipFile(path) as book:
        parts, sheets = {name: book.read(name) for name in book.namelist()}, []
    for number, sheet in enumerate(re.findall(r'<sheet name="([^"]*)"', parts["xl/workbook.xml"].decode()), 1):
        name = f"xl/worksheets/sheet{number}.xml"
        if text := _with_a_digit_more(parts[name].decode(), r'<c r="\w+"(?: s="\d+")?><v>'):
            parts[name] = text.encode()
            sheets.append(sheet)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as book:
        for name, part in parts.items():
            book.writestr(name, part if sheets else part.replace(b"<t>", b"<t>7"))
    return content.getvalue(), sheets


def _edited(path):
    if path.suffix == ".xlsx":
        return edited_workbook(path)[0]
    if path.suffix == ".parquet":
        table = pd.read_parquet(path)
        figures = table.select_dtypes("number").dropna(axis=1).columns if len(table) else []
        name = figures[-1] if len(figures) else "more"
        return table.assign(**{name: table.get(name, 0) + (pd.RangeIndex(len(table)) == 0)}).to_parquet()
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".html":
        head, history, rest = text.partition('<table id="attempts"')
        return ((_with_a_digit_more(head, r"£|<td[^>]*>") or f"£7{head}") + history + rest).encode()
    changed = _with_a_digit_more(text, "," if path.suffix == ".csv" else r'": |, ')
    return (changed or text.replace("\n", ",more\n")).encode()


def edited(run, *names):
    """Each file with one figure changed. A table with no figure is given a column."""
    return {name: _edited(run / name) for name in names}
