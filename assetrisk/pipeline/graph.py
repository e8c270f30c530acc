"""The order of the stages, which follows from what each reads."""

from collections.abc import Iterable
from graphlib import TopologicalSorter

from assetrisk.pipeline.stage import MODELS, Stage, asset_name


class Graph:
    def __init__(self, stages: Iterable[Stage]) -> None:
        self._writers: dict[str, str] = {}
        given = {stage.name: stage for stage in stages}
        for stage in given.values():
            for table in stage.writes:
                if self._writers.setdefault(table, stage.name) != stage.name:
                    raise ValueError(f"{table} is written by both {self._writers[table]} and {stage.name}.")
        order = TopologicalSorter({name: self.needs(stage) for name, stage in given.items()}).static_order()
        self.stages = {name: given[name] for name in order}

    def writer(self, table: str) -> str:
        return self._writers.get(table) or self._writers.get(f"{table.partition('.')[0]}.*", MODELS)

    def reads(self, stage: Stage) -> list[str]:
        """The stages whose results it rests on."""
        return list(dict.fromkeys([*map(self.writer, stage.tables), *stage.results]))

    def needs(self, stage: Stage) -> list[str]:
        return list(dict.fromkeys([*self.reads(stage), *stage.after]))

    def up_to(self, name: str) -> list[Stage]:
        """A stage and all that it needs, in order."""
        wanted = {name}
        for stage in reversed(self.stages.values()):
            if stage.name in wanted:
                wanted.update(self.needs(stage))
        return [stage for stage in self.stages.values() if stage.name in wanted]

    def parent_assets(self, stage: Stage) -> list[str]:
        """A source or a dbt model is an asset of its own. Any other table belongs to its stage's asset."""
        tables = [self._writers.get(table) or asset_name(table) for table in stage.tables]
        stages = [name for name in (*stage.results, *stage.after) if self.is_one_asset(self.stages[name])]
        return sorted({*tables, *stages})

    @staticmethod
    def is_one_asset(stage: Stage) -> bool:
        return stage.name != MODELS and not any(table.endswith(".*") for table in stage.writes)
