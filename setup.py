"""Builds the kernels.

DISCFLUX_OPENMP=0 forces a serial build, and DISCFLUX_CHECKS=1 restores Cython's bounds checks.
"""

import os
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError

KERNELS = Path("discflux/kernels")
CHECKS = os.environ.get("DISCFLUX_CHECKS") == "1"
PLATFORM = sysconfig.get_platform()

# Only these modules use newer instructions, and each is imported only where it can run.
VECTOR_FLAGS = {"sweeps_avx2": ["-mavx2"], "sweeps_avx512": ["-mavx512f"]}
# Without fused multiply-adds, the fast paths round exactly as the full formulas do.
UNIX_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-wrapv", "-Wno-psabi"]
# Layouts and sizes are arguments that must become constants, so inlining is not optional.
ALWAYS_INLINE = ("CYTHON_INLINE", "inline __attribute__((always_inline))")
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildKernels(build_ext):
    """Adds the flags that depend on the compiler."""

    def build_extensions(self) -> None:
        """Build in parallel, with OpenMP if the compiler has it."""
        is_msvc = self.compiler.compiler_type == "msvc"
        openmp = ["/openmp"] if is_msvc else ["-fopenmp"]
        if os.environ.get("DISCFLUX_OPENMP") == "0" or not self._links_with(openmp):
            self.warn("building without OpenMP: every run will use one thread")
            openmp = []
        for extension in self.extensions:
            extension.extra_compile_args += openmp + ([] if is_msvc else UNIX_FLAGS)
            if not is_msvc:
                extension.extra_link_args += openmp
                extension.define_macros.append(ALWAYS_INLINE)
        self.parallel = self.parallel or min(os.cpu_count() or 1, 4)
        super().build_extensions()

    def _links_with(self, flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=flags)
            except (CCompilerError, ExecError):
                return False
        return True


extensions = [
    Extension(
        f"discflux.kernels.{source.stem}",
        [source.as_posix()],
        include_dirs=[KERNELS.as_posix()],
        depends=[header.as_posix() for header in KERNELS.glob("*.h")],
        extra_compile_args=list(VECTOR_FLAGS.get(source.stem, [])),
    )
    for source in sorted(KERNELS.glob("*.pyx"))
    if source.stem not in VECTOR_FLAGS or PLATFORM.endswith("x86_64")
]
# Cython's typed memoryviews are most of each module's C, so they are compiled once, for all.
SHARED = "discflux.kernels._discflux_cython"
extensions.append(Extension(SHARED, ["build/c/_discflux_cython.c"]))
Path("build/c").mkdir(parents=True, exist_ok=True)
directives = {
    "language_level": 3,
    "cdivision": True,
    "wraparound": False,
    "auto_pickle": False,
    "boundscheck": CHECKS,
    "initializedcheck": CHECKS,
}
modules = cythonize(
    extensions,
    build_dir="build/c",
    compiler_directives=directives,
    shared_utility_qualified_name=SHARED,
    force=True,  # Cython overlooks changes to modules that are cimported whole
)
setup(ext_modules=modules, cmdclass={"build_ext": BuildKernels})
