"""The flags of `study`."""

from dagster_project.cli.arguments.parts import Commands


def add_commands(commands: Commands) -> None:
    pass
