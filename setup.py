"""Compile the kernels: every private module that has a stub beside it."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

SOURCE = Path("src")
HEADERS = SOURCE / "hitters" / "native"
KERNELS = sorted(stub.with_suffix(".py") for stub in SOURCE.rglob("_[a-z]*.pyi"))

DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    # stubtest needs real signatures, and would report the __test__ that autotestdict adds.
    "binding": True,
    "autotestdict": False,
}
# Fused multiply-adds would make floating-point results differ between processors.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", *os.environ.get("HITTERS_CFLAGS", "").split()]


class BuildWithoutKernelSources(build_py):
    """A kernel runs only when compiled, so its source is not installed."""

    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        modules = super().find_package_modules(package, package_dir)
        return [module for module in modules if Path(module[2]) not in KERNELS]


extensions = [
    Extension(
        ".".join(kernel.relative_to(SOURCE).with_suffix("").parts),
        [str(kernel)],
        include_dirs=[str(HEADERS)],
        depends=[str(header) for header in HEADERS.glob("*.h")],
        extra_compile_args=FLAGS,
        extra_link_args=FLAGS,
    )
    for kernel in KERNELS
]

setup(
    ext_modules=cythonize(
        extensions,
        compiler_directives=DIRECTIVES,
        include_path=[str(SOURCE)],
        build_dir="build/cython",
        quiet=True,
        # Workers that are not forked would run this script again.
        nthreads=(os.cpu_count() or 1) * (multiprocessing.get_start_method() == "fork"),
    ),
    cmdclass={"build_py": BuildWithoutKernelSources},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
