"""Compile the kernels: every module with a .pxd beside it. pip and CMake both come here."""

import gc
import os
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import Cython
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

DIRECTIVES = {
    "language_level": 3,
    # Annotations are for readers and mypy. C types come from the .pxd, and locals are inferred.
    "annotation_typing": False,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}
FLAGS = ["-O3", "-g0", "-fno-semantic-interposition", "-fno-wrapv"]
# Cython's own support code, mostly for memoryviews, is twice the size of a typical kernel. From
# Cython 3.1 it can be compiled once, as this module, and not once more in each kernel.
SUPPORT = "limp_planner._cython_support"
CAN_SHARE = tuple(map(int, Cython.__version__.split(".")[:2])) >= (3, 1)
# Every kernel begins with these, and parsing them takes a third of its time.
HEADERS = "Python.h", "algorithm", "atomic", "cmath", "ios", "mutex", "stdexcept", "vector"
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
GENERATED = Path(os.environ.get("LIMP_CYTHON_DIR", "build/cython"))


def kernel(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    return Extension(name, [str(source)], language="c++", extra_compile_args=FLAGS)


def kernels() -> list[Extension]:
    """Translate the stale kernels to C++."""
    sources = [pxd.with_suffix(".py") for pxd in sorted(Path("limp_planner").rglob("*.pxd"))]
    modules = [kernel(source) for source in sources if source.exists()]
    sharing = {"shared_utility_qualified_name": SUPPORT} if CAN_SHARE else {}
    if sharing:
        generated = f"{SUPPORT.replace('.', '/')}.c"
        modules.insert(0, Extension(SUPPORT, [generated], extra_compile_args=FLAGS))
    # Cython notices a changed source, but not a changed way of translating it.
    recipe, stamp = repr((DIRECTIVES, FLAGS, HEADERS, sharing)), GENERATED / "recipe"
    gc.set_threshold(1_000_000)  # or Cython spends a quarter of its time in the collector
    modules = cythonize(
        modules,
        build_dir=str(GENERATED),
        compiler_directives=DIRECTIVES,
        force=not stamp.exists() or stamp.read_text() != recipe,
        nthreads=CORES,
        **sharing,
    )
    stamp.write_text(recipe)
    return modules


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        self._remove_former_kernels()
        header = Path(self.build_temp, "headers.cpp")
        precompiled = Path(f"{header}.gch")
        with suppress(CompileError):  # it only saves time, and not every compiler can
            self._precompile(header).replace(precompiled)
            for module in self.extensions:
                if module.language == "c++":
                    module.extra_compile_args = [*FLAGS, "-include", str(header)]
        super().build_extensions()
        precompiled.unlink(missing_ok=True)  # it is larger than all the rest

    def _remove_former_kernels(self) -> None:
        """Python would import one in preference to a plain module that has taken its place."""
        wanted = {Path(self.get_ext_fullpath(module.name)) for module in self.extensions}
        for file in set(Path(self.build_lib, "limp_planner").rglob("*.so")) - wanted:
            file.unlink()

    def _precompile(self, header: Path) -> Path:
        header.parent.mkdir(parents=True, exist_ok=True)
        lines = ["#define PY_SSIZE_T_CLEAN", *(f"#include <{name}>" for name in HEADERS), ""]
        header.write_text("\n".join(lines))
        (compiled,) = self.compiler.compile(
            [str(header)],
            output_dir=self.build_temp,
            extra_preargs=["-x", "c++-header"],
            extra_postargs=FLAGS,
        )
        return Path(compiled)


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        version=ElementTree.parse("package.xml").findtext("version"),
        ext_modules=kernels(),
        cmdclass={"build_ext": BuildKernels},
        options={"build_ext": {"parallel": CORES}},
    )
