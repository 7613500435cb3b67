"""Running tasks side by side while the caller's thread stays free to show progress."""

from __future__ import annotations

import resource
import threading
from collections.abc import Callable, Sequence

from hitters.run.job import Control

# Of address space. A thread has a stack, and glibc maps 128 MB to find room for its heap.
_PROCESS_BYTES, _THREAD_BYTES = 192 * 2**20, 144 * 2**20


def threads_that_fit(wanted: int) -> int:
    """Fewer threads than are wanted, if `ulimit -v` leaves no room for them all."""
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return wanted
    return max(min(wanted, (limit - _PROCESS_BYTES) // _THREAD_BYTES), 1)


def run_together(tasks: Sequence[Callable[[], None]], control: Control) -> None:
    """Run each task on a thread of its own. If one fails, the others are told to stop."""
    failures: list[BaseException] = []
    ended = threading.Semaphore(0)

    def run(task: Callable[[], None]) -> None:
        try:
            task()
        except BaseException as error:
            failures.append(error)
            if len(tasks) > 1:  # on a worker, other tasks of the run share `stop`
                control.stop.set()
        finally:
            ended.release()

    threads = []
    try:
        for task in tasks:
            threads.append(threading.Thread(target=run, args=(task,), daemon=True))
            threads[-1].start()
        for _ in tasks:
            while not ended.acquire(timeout=0.1):
                control.tick()
    except BaseException:
        control.stop.set()
        for thread in threads:
            if thread.is_alive():
                thread.join(1.0)  # briefly: one that shares a stream may wait for one never started
        raise
    if failures:
        raise failures[0]
