"""Scripts and styles. `web/explorer.css` is in that package's `static` folder."""

import hashlib
from functools import cache
from pathlib import Path

MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def contents() -> dict[str, bytes]:
    library = Path(__file__).parents[1]
    paths = [*library.glob("*/static/*"), library / "render" / "templates" / "style.css"]
    return {f"{path.parts[-3]}/{path.name}": path.read_bytes() for path in paths if path.suffix in MEDIA_TYPES}


@cache
def address(name: str) -> str:
    """It changes with the content, so a browser may keep the file for good."""
    return f"/static/{name}?v={hashlib.sha256(contents()[name]).hexdigest()[:10]}"
