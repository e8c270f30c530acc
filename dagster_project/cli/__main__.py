import sys

from dagster_project.cli import launch

sys.exit(launch())
