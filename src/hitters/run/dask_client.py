"""Reaching a Dask cluster, and running tasks there whose results merge in a tree."""

from __future__ import annotations

import contextlib
import logging
import pkgutil
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from types import ModuleType
from typing import Any

from hitters.common.errors import HittersError, ParameterError
from hitters.common.extras import extra
from hitters.run.job import Control

FAN_IN = 8
CONNECT_SECONDS = 5.0
WORKER_SECONDS = 30.0  # how long a cluster may have no worker
_VERSION = "hitters:__version__"


@contextlib.contextmanager
def connected(cluster: Any, threads: int) -> Iterator[Any]:
    """A client, for a client, a scheduler's address or "local". All its processes have hitters."""
    distributed = extra("distributed", "dask")
    with contextlib.ExitStack() as stack:
        if isinstance(cluster, str):
            stack.enter_context(_quiet())
            if cluster == "local":
                cluster = stack.enter_context(local_cluster(threads)).scheduler_address
            cluster = stack.enter_context(_client_of(cluster))
        elif not isinstance(cluster, distributed.Client):
            raise ParameterError(
                "client must be a Dask client, its address or a Spark session, "
                f"not {type(cluster).__name__}"
            )
        try:
            if cluster.status != "running":
                raise ConnectionError("the client is closed")
            _check_installed(cluster)
            yield cluster
        except distributed.KilledWorker:
            raise HittersError(
                "one task ended worker after worker; they may need more memory"
            ) from None
        except ModuleNotFoundError as error:  # on a worker that came later
            raise HittersError(f"a worker lacks the package {error.name}") from None
        except Exception as error:
            lost = CancelledError, ConnectionError, distributed.comm.CommClosedError
            if isinstance(error, HittersError) or (
                cluster.status == "running" and not isinstance(error, lost)
            ):
                raise
            raise HittersError("the connection to the Dask scheduler was lost") from None


def local_cluster(workers: int) -> Any:
    """Worker processes on this machine, which listen on its loopback address only."""
    # Ctrl-C reaches every process of the terminal, but the workers are to be stopped in order.
    in_main = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN) if in_main else None
    # A spawned process runs the main script again, unless there seems to be none.
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        return extra("distributed", "dask").LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
            memory_limit=None,
        )
    finally:
        sys.modules["__main__"] = script
        if previous is not None:
            signal.signal(signal.SIGINT, previous)


def _client_of(address: str) -> Any:
    distributed = extra("distributed", "dask")
    try:
        distributed.comm.get_address_host_port(address)
    except (ValueError, AssertionError):
        raise ParameterError(
            f"a cluster is `local` or an address like tcp://host:8786, not {address!r}"
        ) from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TypeError) as error:  # the latter for tls:// with no certificates set up
        cause = "" if "Timed out" in str(error) else f": {error}"
        raise HittersError(f"{address}: cannot reach a Dask scheduler there{cause}") from None


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each failure that is also raised."""
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        log.setLevel(level)


def _check_installed(client: Any) -> None:
    """The function that asks is one that a process without hitters can load."""
    ours = pkgutil.resolve_name(_VERSION)
    found = client.run(pkgutil.resolve_name, _VERSION, on_error="return")
    versions = {f"the worker {address}": version for address, version in found.items()}
    try:
        versions["the scheduler"] = client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
    except ImportError as error:
        versions["the scheduler"] = error
    for who, version in versions.items():
        if isinstance(version, ImportError):
            raise HittersError(f"{who} cannot import hitters; install hitters {ours} there")
        if isinstance(version, str) and version != ours:
            raise HittersError(f"{who} has hitters {version}; install hitters {ours} there")


class Tree:
    """Merges values in the order that they are added, FAN_IN at a time."""

    def __init__(self, merge: Callable[..., Any]) -> None:
        self._merge = merge
        self._levels: list[list[Any]] = []

    def add(self, value: Any, level: int = 0) -> None:
        if level == len(self._levels):
            self._levels.append([])
        self._levels[level].append(value)
        if len(self._levels[level]) == FAN_IN:
            values, self._levels[level] = self._levels[level], []
            self.add(self._merge(*values), level + 1)

    def root(self) -> Any:
        """None if nothing was added."""
        below: list[Any] = []
        for level in self._levels:
            values = level + below
            below = values if len(values) < 2 else [self._merge(*values)]
        return below[0] if below else None


class Awaited:
    """Futures whose results are wanted, as they come, while the caller shows progress."""

    def __init__(self, client: Any, control: Control) -> None:
        self.labels: dict[Any, int] = {}  # of the futures that have not been handed over
        self._client, self._control = client, control
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._asked = self._staffed = time.monotonic()

    def add(self, future: Any, label: int) -> None:
        self.labels[future] = label
        future.add_done_callback(self._done.put)

    def results(self) -> list[tuple[int, Any]]:
        """Those that come within a tenth of a second, with their labels."""
        self._control.tick()
        try:
            done = [self._done.get(timeout=0.1)]
        except queue.Empty:
            self._check_staffed()
            return []
        done += [self._done.get() for _ in range(self._done.qsize())]
        return list(zip(map(self.labels.pop, done), self._client.gather(done), strict=True))

    def _check_staffed(self) -> None:
        now = time.monotonic()
        if now - self._asked < 1:
            return
        self._asked = now
        if self._client.nthreads():
            self._staffed = now
        elif self._control.stop.is_set():
            raise KeyboardInterrupt
        elif now - self._staffed > WORKER_SECONDS:
            raise HittersError(f"the cluster has had no worker for {WORKER_SECONDS:g} seconds")
