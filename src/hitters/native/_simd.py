"""Which vector instructions the kernels use."""

from cython.cimports.hitters.native._simd import BASELINE, processor_level

LEVEL = processor_level()


def levels() -> range:
    """The levels of simd.h that this processor has."""
    return range(BASELINE, processor_level() + 1)


def use_level(level: int) -> None:
    """For the tests, which run every version of a routine."""
    global LEVEL
    if level not in levels():
        raise ValueError(f"this processor lacks level {level}")
    LEVEL = level
