"""Which instruction set the vector loops use: the processor's best, unless the environment names another."""

import os

from parser_core.base.errors import TreetallyError

from parser_core.kernels.simd cimport Kernel, can_run

NAMES = ("portable", "neon", "avx2", "avx-vnni", "avx512-vnni")  # in the order of tt_kernel
AVAILABLE = tuple([name for number, name in enumerate(NAMES) if can_run(<Kernel><int>number)])


def kernel_name():
    name = "portable" if os.environ.get("TREETALLY_PORTABLE") == "1" else os.environ.get("TREETALLY_KERNEL")
    if name and name not in AVAILABLE:
        raise TreetallyError(f"TREETALLY_KERNEL is {name}, which cannot run here; choose from {', '.join(AVAILABLE)}")
    return name or max(AVAILABLE, key=NAMES.index)
