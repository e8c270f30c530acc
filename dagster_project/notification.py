"""Tells the operator's webhook that a run did not publish."""

import json
import os
import sys
import tomllib
import urllib.request
from http.client import HTTPException
from pathlib import Path
from typing import Any

from assetrisk.common.toml import FILE_NAME, config_text
from assetrisk.pipeline.config import Notify


def _settings(folder: Path) -> tuple[Notify, str]:
    """Read apart from the rest, since a fault in the rest may be what there is to tell."""
    try:
        config = tomllib.loads(config_text((folder / FILE_NAME).read_bytes()))
        return Notify.model_validate(config.get("notify", {})), str(config.get("network", folder.resolve().name))
    except (OSError, ValueError):
        return Notify(), ""


def notify(folder: Path, status: str, causes: list[str], **details: Any) -> None:
    """A webhook that cannot be reached never changes how the run ends."""
    settings, network = _settings(folder)
    if not (settings.webhook_url or settings.webhook_url_env):
        return
    url = settings.webhook_url or os.environ.get(settings.webhook_url_env or "", "")
    # Slack and Teams show `text`.
    text = f"assetrisk: the run for {network} {status}, and nothing was published. {' '.join(causes)}"
    summary = {"text": text, "status": status, "network": network, "causes": causes, **details}
    try:
        if not url.startswith(("http://", "https://")):
            raise ValueError
        request = urllib.request.Request(url, json.dumps(summary).encode(), {"Content-Type": "application/json"})
        urllib.request.urlopen(request, timeout=10).close()
    except (OSError, ValueError, HTTPException) as error:
        # Not the error's own text, which may repeat the URL and the token in it.
        reason = getattr(error, "reason", None) or "its URL is not set, or not usable"
        print(f"assetrisk: the webhook was not notified: {reason}.", file=sys.stderr)
