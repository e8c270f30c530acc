"""`serve`: the explorer."""

import os
import sys
from argparse import Namespace

from assetrisk.common.errors import InputError
from assetrisk.explorer.settings import SECRET_VARIABLE, Settings


def serve(arguments: Namespace) -> int:
    settings = Settings(
        results=arguments.out,
        host=arguments.host,
        allowed_hosts=tuple(arguments.allow_host),
        prefix=arguments.prefix.rstrip("/"),
        proxy_secret=os.environ.get(SECRET_VARIABLE, ""),
        tiles=arguments.tiles,
        tiles_credit=arguments.tiles_credit,
    )
    if not settings.results.is_dir():
        raise InputError(f"{settings.results}: there is no such folder. Give the results folder with --out.")
    from assetrisk.explorer import server

    with server.listen(settings, arguments.port) as listener:
        running = server.create_server(settings)
        if not (settings.results / "runs").is_dir():
            print(f"{settings.results} has no run yet. The first will be shown when it is published.", file=sys.stderr)
        print(f"The explorer is at {server.address(settings, listener)} (Ctrl+C stops it)", flush=True)
        running.run([listener])
    return 0
