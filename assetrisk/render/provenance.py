"""The sheets that say which run a workbook came from."""

from typing import Any

from assetrisk.render.overrides import approval_words, override_rows
from assetrisk.render.spreadsheet import Workbook


def add_provenance(book: Workbook, manifest: dict[str, Any]) -> None:
    if own := manifest["calibration"].get("own_edition"):
        book.add_table("Own edition", own["rows"])
    if overrides := override_rows(manifest):
        book.add_table("Calibration overrides", overrides)
    book.add_table("Inputs", [{"file": name, **file} for name, file in manifest["inputs"]["files"].items()])


def about(manifest: dict[str, Any], subject: str, more: dict[str, Any]) -> list[dict[str, Any]]:
    facts = {
        "What this is": f"{subject} from assetrisk. It is not the regulator's own template.",
        "Network": manifest["network"],
        "Note": manifest["note"],
        "Run": manifest["id"] + (" (a trial, not the official result)" if manifest["trial"] else ""),
        "Label": manifest["label"],
        "Started (UTC)": manifest["started_at"],
        "Calibration": manifest["calibration"]["name"],
        "Own edition": (own := manifest["calibration"].get("own_edition")) and approval_words(own),
        "Prices": manifest["calibration"]["price_year"],
        "As of": manifest["as_of"],
        "Horizon": f"{manifest['horizon']} years",
        "Assets scored": f"{manifest['totals']['assets']:,}",
        "Register rows with errors": f"{manifest['assets_with_errors']:,}",
        **more,
        **{f"Version of {name}": version for name, version in manifest["versions"].items()},
    }
    return [{"item": item, "value": value} for item, value in facts.items() if value]
