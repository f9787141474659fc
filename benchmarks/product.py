"""The small network's matrix product on one core, beside NumPy's OpenBLAS in floats and the processor's peak.

Figures are billions of multiplications a second, by the processor's time. The peak is that of a loop that only
multiplies and adds 16-bit integers in the registers of AVX2; it needs those, and a C compiler. The figures for 8 bits
include copying the inputs and rectifying the outputs.
"""

import os

from timing import best_seconds

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from parser_core.kernels.choice import AVAILABLE
from parser_core.neural.dense.eight_bits import Inputs, in_eight_bits
from parser_core.neural.dense.layer import ACTIVATION_LIMIT, Layer
from parser_core.neural.dense.lookups import as_bytes
from parser_core.neural.dense.quantising import activations, quantised_layer

SHAPES = ((48, 224, 512), (48, 384, 512), (6, 384, 512), (1, 384, 512), (480, 128, 1024))  # rows, inputs, outputs
_TURNS, _MULTIPLICATIONS_PER_TURN = 7, 2e9
_PEAK_ROUNDS, _PEAK_SUMS = 20_000_000, 12
_PEAK_STEP = '"vpmaddwd %%ymm14, %%ymm15, %%ymm13; vpaddd %%ymm13, %%ymm{0}, %%ymm{0};"'


def best_rate(work: Callable[[], object], multiplications: int) -> float:
    repeats = max(int(_MULTIPLICATIONS_PER_TURN / multiplications), 1)

    def repeated() -> None:
        for _ in range(repeats):
            work()

    return repeats * multiplications / best_seconds(repeated, _TURNS, time.process_time) / 1e9


def peak() -> float:
    steps = "".join(map(_PEAK_STEP.format, range(_PEAK_SUMS)))
    source = f"int main(void) {{ for (long i = 0; i < {_PEAK_ROUNDS}; i++) __asm__ volatile({steps} :); }}"
    with tempfile.TemporaryDirectory() as folder:
        program, seconds = Path(folder, "peak"), []
        subprocess.run(["cc", "-O2", "-x", "c", "-", "-o", program], input=source, text=True, check=True)
        for _ in range(_TURNS):
            seconds.append(os.wait4(os.posix_spawn(program, [str(program)], {}), 0)[2].ru_utime)
    return 16 * _PEAK_SUMS * _PEAK_ROUNDS / min(seconds) / 1e9


def main() -> None:
    random = np.random.default_rng(1)
    print(f"peak {peak():.0f}\nrows, inputs, outputs: {', '.join(AVAILABLE)} in 16 and 8 bits each, OpenBLAS")
    for rows, inputs, outputs in SHAPES:
        weights, x = (random.normal(0, 1, (count, inputs)).astype(np.float32) for count in (outputs, rows))
        state, works = quantised_layer(weights, np.zeros(outputs)), []
        for kernel in AVAILABLE:
            os.environ["TREETALLY_KERNEL"] = kernel
            works.append(partial(Layer(state).linear, activations(x)))
            in_bytes = Layer(in_eight_bits(state, [Inputs(inputs, ACTIVATION_LIMIT)]))
            works.append(partial(in_bytes.rectified, as_bytes(activations(x))))
        works.append(partial(np.matmul, x, np.ascontiguousarray(weights.T)))
        print(f"{rows}, {inputs}, {outputs}:", *(f"{best_rate(work, x.size * outputs):.0f}" for work in works))


if __name__ == "__main__":
    main()
