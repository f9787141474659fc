"""Every kernel gives the bits of the portable one: on this processor, through SIMDe, and on Arm under qemu."""

import shutil
import subprocess
from pathlib import Path

import pytest
from commands import PROJECT, call

from parser_core.kernels.choice import AVAILABLE, NAMES

SOURCE = Path(__file__).with_name("every_kernel.c")
FLAGS = ["-O2", "-ffp-contract=off", "-w", f"-I{PROJECT / 'parser_core'}"]


def verdicts(folder, compiler, *flags, runner=()):
    """The checksum of the portable results, and for each other kernel whether it gave the same."""
    subprocess.run([compiler, *FLAGS, *flags, SOURCE, "-o", folder / "program", "-lm"], check=True)
    checksum, *lines = subprocess.check_output([*runner, folder / "program"], text=True).splitlines()
    return checksum, {NAMES[int(line.split()[0])]: line.split()[1] for line in lines}


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    return verdicts(tmp_path_factory.mktemp("native"), "cc")


def test_the_kernels_of_this_processor(native):
    assert native[1] == dict.fromkeys(AVAILABLE[1:], "same")


@pytest.mark.skipif(not Path("/usr/include/simde").exists(), reason="needs SIMDe's headers")
def test_every_kernel_for_x86_in_emulation(native, tmp_path):
    found = verdicts(tmp_path, "cc", "-DTT_EMULATED", "-O1")
    assert found == (native[0], dict.fromkeys(["avx2", "avx-vnni", "avx512-vnni"], "same"))


@pytest.mark.skipif(
    not all(map(shutil.which, ["aarch64-linux-gnu-gcc", "qemu-aarch64"])), reason="needs qemu and GCC for Arm"
)
@pytest.mark.parametrize("architecture", ["armv8-a", "armv8.2-a+dotprod"])
def test_neon_under_qemu(native, tmp_path, architecture):
    found = verdicts(tmp_path, "aarch64-linux-gnu-gcc", "-static", f"-march={architecture}", runner=["qemu-aarch64"])
    assert found == (native[0], {"neon": "same"})


def test_info_names_the_kernel_and_the_environment_can_choose_it(model, monkeypatch):
    assert f"kernel: {AVAILABLE[-1]}\n" in call("info", model.path).out
    monkeypatch.setenv("TREETALLY_KERNEL", "portable")
    assert model.info()["kernel"] == "portable"
    monkeypatch.setenv("TREETALLY_KERNEL", next(name for name in NAMES if name not in AVAILABLE))
    assert "cannot run here" in call("info", model.path).refusal()
