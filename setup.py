"""Compiles every Cython module; all other metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("TREETALLY_CHECKED") == "1"
# No -march and no fused multiply-add: one wheel gives the same numbers on every executor.
FLAGS = ["-O3", "-g0", "-ffp-contract=off"]
SANITIZERS = ["-fsanitize=address"] if CHECKED else []

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["parser_core"],
        depends=["parser_core/simd.h"],
        extra_compile_args=FLAGS + SANITIZERS,
        extra_link_args=SANITIZERS,
    )
    for package in ("parser_core", "stats")
    for source in sorted(Path(package).rglob("*.pyx"))
]
setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
