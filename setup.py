"""Compiles every Cython module; all other metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("TREETALLY_CHECKED") == "1"
# No -march and no fused multiply-add: one wheel gives the same numbers on every executor.
FLAGS = ["-O3", "-g0", "-ffp-contract=off"]
FLAGS += ["-fno-trapping-math"]  # which changes no result, and lets loops that compare floats use vectors
FLAGS += ["-fsigned-char"]  # as on x86; on Arm, a buffer of char would refuse an array of int8
HEADERS = sorted(path.as_posix() for path in Path("parser_core").rglob("*.h"))
SANITIZERS = ["-fsanitize=address"] if CHECKED else []

PACKAGES = [Path("parser_core"), Path("stats/treetally_stats")]

extensions = [
    Extension(
        ".".join(source.relative_to(package.parent).with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["parser_core"],
        depends=HEADERS,
        extra_compile_args=FLAGS + SANITIZERS,
        extra_link_args=SANITIZERS,
    )
    for package in PACKAGES
    for source in sorted(package.rglob("*.pyx"))
]
# Cython's own support code is compiled once, rather than into every module, which halves the time to build.
RUNTIME = "parser_core.cython_runtime"
extensions.append(Extension(RUNTIME, ["parser_core/cython_runtime.c"], extra_compile_args=FLAGS))
setup(
    ext_modules=cythonize(
        extensions,
        shared_utility_qualified_name=RUNTIME,
        include_path=[str(package.parent) for package in PACKAGES],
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
