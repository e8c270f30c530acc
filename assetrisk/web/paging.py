"""The parameters of a list that comes a page at a time."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Asked(BaseModel):
    """`asked: Annotated[Asked, Query()]`. A misspelt filter is refused, since ignoring it would give a wrong total."""

    model_config = ConfigDict(extra="forbid", str_max_length=1000)

    run: str | None = Field(
        default=None, description="A run's id, number or label, or `submitted`. The latest by default."
    )


class Paged(Asked):
    page: int = Field(default=1, ge=1, le=1_000_000, description="From 1.")
    per_page: int = Field(default=50, ge=1, le=1000)

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.per_page

    @property
    def window(self) -> slice:
        return slice(self.offset, self.offset + self.per_page)

    @property
    def limit_sql(self) -> str:
        return f"limit {self.per_page} offset {self.offset}"

    def page_facts(self, run_id: str, total: int) -> dict[str, Any]:
        """The fields of `Page`."""
        return {"run": run_id, "total": total, "page": self.page, "per_page": self.per_page}


def order_sql(sort: str, tie_breakers: str) -> str:
    """`sort` is one of a fixed list of columns, with a minus for the largest first."""
    return f"{sort.lstrip('-')} {'desc' if sort.startswith('-') else 'asc'} nulls last, {tie_breakers}"


class Page(BaseModel):
    """What every paged answer has, beside its rows."""

    run: str
    total: int = Field(description="How many there are, on all pages.")
    page: int
    per_page: int
