"""Runs one function on many batches: on this machine's cores, or on a Dask cluster."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from assetrisk import __version__
from assetrisk.common.errors import InputError
from assetrisk.common.extras import require

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each holds a batch in memory, and beyond this they mostly wait for Python's lock.
_MOST_THREADS = 4
_MOST_IN_FLIGHT = 16
_WAIT_SECONDS = 30


@dataclass(frozen=True)
class Workers:
    """`submit` starts a call, and returns a function that waits for its result."""

    submit: Callable[[Callable[[Any], Any], Any], Callable[[], Any]]
    in_flight: int

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results come in the items' order, so sums do not depend on timing. Few items are held at once."""
        waiting: deque[Callable[[], Result]] = deque()
        for item in items:
            waiting.append(self.submit(function, item))
            if len(waiting) >= self.in_flight:
                yield waiting.popleft()()
        while waiting:
            yield waiting.popleft()()


@contextmanager
def threads() -> Iterator[Workers]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(cores, _MOST_THREADS)
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(lambda function, item: pool.submit(function, item).result, count + 1)
    finally:
        pool.shutdown(cancel_futures=True)


def ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """Makes each item on another thread, while the one before it is in use."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """Batches and results travel with their tasks, so the workers need no shared disk."""
    distributed = require("distributed", "dask", "--scheduler")
    place = f"--scheduler {address}"
    try:
        client = distributed.Client(address, timeout=_WAIT_SECONDS / 3, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{place}: no Dask scheduler answers there ({error}).") from None

    def submit(function: Callable[[Any], Any], item: Any) -> Callable[[], Any]:
        # Scattered data would die with its worker. The scheduler keeps a task's own, and can hand it to another.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = client.submit(_call_as, __version__, place, _Sealed(function), _Sealed(item), pure=False)
        return lambda: _result(distributed, client, future, place)

    with client:
        _wait_for_a_worker(client, place)
        yield Workers(submit, min(sum(client.nthreads().values()) + 1, _MOST_IN_FLIGHT))


class _Sealed:
    """Keeps Dask from looking into an argument for tasks and collections of its own."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _call_as(version: str, place: str, function: _Sealed, item: _Sealed) -> Any:
    if version != __version__:
        raise InputError(f"{place}: a worker has assetrisk {__version__}, and this is {version}. Install the same.")
    return function.content(item.content)


def _wait_for_a_worker(client: Any, place: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WAIT_SECONDS)
    except TimeoutError:
        raise InputError(f"{place}: the cluster has had no worker for {_WAIT_SECONDS} seconds.") from None


def _result(distributed: Any, client: Any, future: Any, place: str) -> Any:
    while True:
        try:
            return future.result(timeout=5)
        except TimeoutError:
            _wait_for_a_worker(client, place)
        except ImportError as error:
            raise InputError(f"{place}: the scheduler and each worker need assetrisk installed ({error}).") from None
        except distributed.KilledWorker:
            raise InputError(f"{place}: one batch outlived several workers. They may need more memory.") from None
        except distributed.CancelledError as error:
            raise InputError(f"{place}: the connection to the scheduler was lost ({error}).") from None
