"""The stored returns of the method that is in view."""

from assetrisk.common.errors import InputError
from assetrisk.runs.returns import stored_returns
from assetrisk.runs.store import Run
from assetrisk.web.errors import NotFound
from assetrisk.web.published import OpenRun
from assetrisk.web.visit import Visit


def returns_in_view(visit: Visit) -> list[Run]:
    """Newest first. One that cannot be read is left out, as a run is."""
    found = []
    for stored in stored_returns(visit.results)[::-1]:
        try:
            found += [stored] if stored.method == visit.run.stored.method else []
        except InputError:
            continue
    return found


def open_return(visit: Visit, return_id: str) -> OpenRun:
    for stored in stored_returns(visit.results):
        if stored.id == return_id and stored.method == visit.run.stored.method:
            return visit.results.open(stored)
    raise NotFound(f'There is no {visit.run.stored.method} return "{return_id}".')
