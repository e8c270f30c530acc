"""Tells the operator's webhook that a run did not publish."""

import json
import os
import sys
import urllib.request
from http.client import HTTPException
from pathlib import Path
from typing import Any

from assetrisk.common.toml import FILE_NAME, read_toml
from assetrisk.pipeline.config import Notify

# Teams refuses a large message.
_MOST_CAUSES, _LONGEST_CAUSE = 6, 500


def _settings(folder: Path) -> tuple[Notify, str]:
    """Read apart from the rest, since a fault in the rest may be what there is to tell."""
    try:
        config = read_toml((folder / FILE_NAME).read_bytes())
        return Notify.model_validate(config.get("notify", {})), str(config.get("network", folder.resolve().name))
    except (OSError, ValueError):
        return Notify(), ""


def _adaptive_card(headline: str, causes: list[str], report: str | None) -> dict[str, Any]:
    """As a Teams workflow takes it. A `TextRun` is never read as Markdown, so users' text stays text."""

    def block(text: str, **look: str) -> dict[str, Any]:
        clipped = text if len(text) <= _LONGEST_CAUSE else f"{text[:_LONGEST_CAUSE]}…"
        return {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": clipped, **look}]}

    lines = [line for cause in causes for line in cause.splitlines()]
    if len(lines) > _MOST_CAUSES:
        lines[_MOST_CAUSES:] = [f"And {len(lines) - _MOST_CAUSES:,} more."]
    if report:
        lines.append(f"The quality report is {report}")
    card = {
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [block(headline, weight="Bolder", color="Attention"), *map(block, lines)],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}


def notify(folder: Path, status: str, causes: list[str], **details: Any) -> None:
    """A webhook that cannot be reached never changes how the run ends."""
    settings, network = _settings(folder)
    if not (settings.webhook_url or settings.webhook_url_env):
        return
    url = settings.webhook_url or os.environ.get(settings.webhook_url_env or "", "")
    headline = f"assetrisk: the run for {network} {status}, and nothing was published."
    if settings.format == "teams":
        summary = _adaptive_card(headline, causes, details.get("quality_report"))
    else:
        # Slack shows `text`.
        summary = {"text": " ".join([headline, *causes]), "status": status, "network": network, "causes": causes}
        summary |= details
    try:
        if not url.startswith(("http://", "https://")):
            raise ValueError
        request = urllib.request.Request(url, json.dumps(summary).encode(), {"Content-Type": "application/json"})
        urllib.request.urlopen(request, timeout=10).close()
    except (OSError, ValueError, HTTPException) as error:
        # Not the error's own text, which may repeat the URL and the token in it.
        reason = getattr(error, "reason", None) or "its URL is not set, or not usable"
        print(f"assetrisk: the webhook was not notified: {reason}.", file=sys.stderr)
