"""The flags of `serve`."""

from dagster_project.cli.arguments.parts import Commands, add_out, command, whole


def add_commands(commands: Commands) -> None:
    serve = command(commands, "serve", "explorer.serve", "open the published runs in the explorer, a web application")
    add_out(serve)
    serve.add_argument("--port", type=whole(0, 65535), default=8000, metavar="N", help="0 is any free port (8000)")
    serve.add_argument("--tiles", default="", metavar="URL", help="your own map tiles, with {z}, {x} and {y} (none)")
    serve.add_argument("--tiles-credit", default="", metavar="TEXT", help="the credit that their licence asks for")
    proxy = serve.add_argument_group("behind a sign-in proxy")
    proxy.add_argument("--host", default="127.0.0.1", metavar="ADDRESS", help="where to listen (127.0.0.1)")
    proxy.add_argument("--allow-host", action="append", default=[], metavar="NAME", help="a name of the proxy")
    proxy.add_argument("--prefix", default="", metavar="PATH", help="the path that it is served under, such as /risk")
