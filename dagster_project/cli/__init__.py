"""The `assetrisk` command. Heavy imports wait until a command needs them."""

import gc
import io
import os
import sys
from types import ModuleType

from dagster_project.cli.arguments import build_parser
from dagster_project.cli.errors import report


def collect_garbage_seldom() -> None:
    """The frameworks make millions of lasting objects, and looking among them would take a fifth of a small run."""
    gc.set_threshold(200_000, 10, 100)


def launch() -> int:
    """`main`, in a process of its own."""
    collect_garbage_seldom()
    try:
        return main(is_own_process=True)
    finally:
        gc.freeze()


def main(argv: list[str] | None = None, is_own_process: bool = False) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    arguments = build_parser().parse_args(argv)
    module, function = arguments.handler.split(".")
    if is_own_process and module in ("refresh", "sweep", "verify"):
        from dagster_project import suite_worker

        suite_worker.start()
    try:
        return getattr(_command_module(module), function)(arguments)
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # Whatever was reading, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        return report(error)


def _command_module(name: str) -> ModuleType:
    match name:
        case "approvals":
            from dagster_project.cli import approvals

            return approvals
        case "case":
            from dagster_project.cli import case

            return case
        case "dbt":
            from dagster_project.cli import dbt

            return dbt
        case "explorer":
            from dagster_project.cli import explorer

            return explorer
        case "export":
            from dagster_project.cli import export

            return export
        case "fit":
            from dagster_project.cli import fit

            return fit
        case "folders":
            from dagster_project.cli import folders

            return folders
        case "plans":
            from dagster_project.cli import plans

            return plans
        case "refresh":
            from dagster_project.cli import refresh

            return refresh
        case "results":
            from dagster_project.cli import results

            return results
        case "returns":
            from dagster_project.cli import returns

            return returns
        case "serve":
            from dagster_project.cli import serve

            return serve
        case "study":
            from dagster_project.cli import study

            return study
        case "sweep":
            from dagster_project.cli import sweep

            return sweep
        case "verify":
            from dagster_project.cli import verify

            return verify
    raise LookupError(name)
