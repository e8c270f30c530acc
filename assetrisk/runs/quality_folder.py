"""Keeps `DIR/quality` up to date, file by file. People open its files, and save their own beside them."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

from assetrisk.runs.manifest import file_hashes, sha256
from assetrisk.runs.store import Results, replace_text

# The hash of each file that assetrisk wrote there.
_WRITTEN = ".written.json"


def update_quality_folder(results: Results, source: Path, keeps_the_rest: bool = False) -> list[str]:
    """Copies `source` in, and deletes only our own outdated files. Returns a message for each that was held open."""
    folder, new, messages = results.quality, file_hashes(source), []
    earlier = _written(folder)
    written = dict(earlier) if keeps_the_rest else {}
    # The dashboard goes last, so that all that it links to is there.
    for name in sorted(new, key=lambda name: name.endswith("index.html")):
        target = _copy(source / name, folder / name)
        written[target.relative_to(folder).as_posix()] = new[name]
        if target != folder / name:
            messages.append(f"{folder / name} is open in another program, and is out of date. See {target.name}.")
    for name, digest in earlier.items():
        path = folder / name
        if name not in written and path.is_file() and sha256(path) == digest:
            try:
                path.unlink()
            except PermissionError:
                written[name] = digest
    replace_text(folder / _WRITTEN, json.dumps(written, indent=2))
    return messages


def _written(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, AttributeError):
        listed = json.loads((folder / _WRITTEN).read_text(encoding="utf-8")).items()
        return {name: digest for name, digest in listed if (folder / name).resolve().is_relative_to(folder.resolve())}
    return {}


def _copy(source: Path, target: Path) -> Path:
    """Windows cannot replace a file that Excel has open, so the new one then takes a free name beside it."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = Path(shutil.copyfile(source, target.with_name(f".{target.name}.draft")))
    try:
        return draft.replace(target)
    except PermissionError:
        names = (target.with_stem(f"{target.stem} ({number})") for number in range(2, 10_000))
        return draft.replace(next(name for name in names if not name.exists()))
