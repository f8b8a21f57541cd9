"""Compile the kernels: every module with a .pxd beside it. pip and CMake both come here."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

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

sources = [pxd.with_suffix(".py") for pxd in sorted(Path("limp_planner").rglob("*.pxd"))]
kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        extra_compile_args=["-O3", "-g0", "-fno-semantic-interposition", "-fno-wrapv"],
    )
    for source in sources
    if source.exists()
]

setup(
    ext_modules=cythonize(
        kernels,
        build_dir=os.environ.get("LIMP_CYTHON_DIR", "build/cython"),
        compiler_directives=DIRECTIVES,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
