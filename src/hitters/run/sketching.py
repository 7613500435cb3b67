"""A job's answer as a sketch: one for each thread, merged."""

from __future__ import annotations

from hitters.common.errors import MergeError, ParameterError
from hitters.native._sink import Sink
from hitters.run.job import Control, Job
from hitters.run.reading import Reading
from hitters.sketches.base import Model, Sketch

# The interpreter with its modules, and each thread's buffer and stack, as measured on Linux.
_PROCESS_BYTES = 20 * 2**20
_THREAD_BYTES = 3 * 2**18


def memory_per_thread(memory: int, threads: int, merging: bool = True) -> int:
    """Each thread's part of the process's memory, keeping one part for `merging`.

    The interpreter's needs come off first, but never more than half: a limit too small for the
    process still limits the sketches.
    """
    shared = memory - min(memory // 2, _PROCESS_BYTES + threads * _THREAD_BYTES)
    return max(shared // (threads + (merging and threads > 1)), 1)


def sketch_job(job: Job, blank: Sketch, control: Control) -> tuple[Sketch, Reading]:
    """Count the job's records in sketches like `blank`, and merge in its saved sketches.

    If it has only saved sketches, the result has their class and shape.
    """
    selection = job.selection
    if selection.weight and blank._model is Model.UNIT:
        raise ParameterError(f"{type(blank).__name__} takes no weights")
    if selection.deletes and blank._model is not Model.TURNSTILE:
        raise ParameterError(f"this {type(blank).__name__} takes no deletions")
    if not blank._mergeable:
        job = job._replace(threads=1)
    if blank._model is Model.UNIT or not blank._mergeable:
        job = job._replace(selection=selection._replace(one_by_one=True))
    counted: list[Sketch] = []
    saved: list[Sketch] = []  # none, or their sum

    def make_sink() -> Sink:
        counted.append(blank._blank())
        return counted[-1]._sink(selection.kind)

    def take_saved(sketch: Sketch) -> None:
        if not saved:
            saved.append(sketch)
        elif saved[0]._tag == sketch._tag:
            saved[0].merge(sketch)
        else:
            try:
                ours, theirs = saved[0]._recast(blank), sketch._recast(blank)
            except MergeError:
                ours, theirs = saved[0], sketch  # so that the merge names the kinds that clash
            saved[0] = ours
            ours.merge(theirs)

    if job.cluster is None:
        reading = Reading(job, control, make_sink, take_saved).run()
    else:
        from hitters.run.cluster_work import sketch_on_cluster

        reading = sketch_on_cluster(job, blank, control, counted.append, take_saved)
    if saved and not counted and not selection.is_plain:
        raise ParameterError(
            "the options that pick records and keys do not apply to a saved sketch"
        )
    result = counted.pop(0) if counted else saved.pop() if saved else blank._blank()
    while counted:
        result.merge(counted.pop(0))
    if saved:
        result.merge(saved[0]._recast(blank))
    result._skipped += reading.skipped
    result._partial |= reading.incomplete
    return result, reading
