"""How the explorer is served. Settings that would leave it open to a network are refused."""

import ipaddress
import re
from dataclasses import dataclass, field
from pathlib import Path

from assetrisk.common.errors import InputError

SECRET_VARIABLE, SECRET_HEADER = "ASSETRISK_PROXY_SECRET", "X-Proxy-Secret"
_LEAST_SECRET_LETTERS = 32
_NAME = r"[A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]"
_TILES = re.compile(rf"(https?://(?:{_NAME})(?::[0-9]+)?)/[!-~]*")


@dataclass(frozen=True)
class Settings:
    results: Path
    host: str = "127.0.0.1"
    # The names by which people reach the proxy.
    allowed_hosts: tuple[str, ...] = ()
    prefix: str = ""
    proxy_secret: str = field(default="", repr=False)
    tiles: str = ""
    tiles_credit: str = ""
    query_seconds: float = 20

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*", self.prefix):
            raise InputError(f'--prefix: "{self.prefix}" is not a path such as /risk.')
        for name in self.allowed_hosts:
            if not re.fullmatch(_NAME, name):
                raise InputError(f'--allow-host: "{name}" is not a name such as risk.example.com, without a port.')
        if self.proxy_secret and len(self.proxy_secret) < _LEAST_SECRET_LETTERS:
            raise InputError(f"{SECRET_VARIABLE}: it must have at least {_LEAST_SECRET_LETTERS} characters.")
        if not self.is_loopback and not (self.proxy_secret and self.allowed_hosts):
            raise InputError(
                f"--host: anyone who can reach {self.host or 'this machine'} could read every run, since the explorer "
                f"has no sign-in of its own. Put it behind your sign-in proxy: set {SECRET_VARIABLE} to a secret that "
                f"the proxy sends as {SECRET_HEADER}, and name the proxy with --allow-host. See docs/explorer.md."
            )
        if self.tiles and not (_TILES.fullmatch(self.tiles) and all(f"{{{each}}}" in self.tiles for each in "zxy")):
            raise InputError(
                f'--tiles: "{self.tiles}" is not an address such as https://maps.example.com/{{z}}/{{x}}/{{y}}.png.'
            )

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def host_in_url(self) -> str:
        return f"[{self.host}]" if ":" in self.host else self.host

    @property
    def host_names(self) -> set[str]:
        own = ("127.0.0.1", "localhost", "[::1]", self.host_in_url) if self.is_loopback else ()
        return {name.lower() for name in (*own, *self.allowed_hosts)}

    @property
    def tiles_origin(self) -> str:
        found = _TILES.fullmatch(self.tiles)
        return found[1] if found else ""
