"""Speculation, killed workers, lost executors and failed fetches change no result. .ci/faults makes more runs."""

import os

import faults

import treetally
from treetally.loop.demo import sample


def test_faulty_executors_give_the_local_digest_and_bytes(spark, model, tmp_path):
    text, cluster = os.environ.get("TREETALLY_FAULT_TEXT", tmp_path / "text"), tmp_path / "cluster"
    path = os.environ.get("TREETALLY_FAULT_MODEL", model.path)
    for number in range(6):
        treetally.write(sample(200, number), tmp_path / "text" / f"{number}.txt", "tokens")
    expected = {"count": faults.result_of("count", path, text, tmp_path / "stats")}
    faults.result_of("annotate", path, text, tmp_path / "parsed")
    expected["annotate"] = faults.contents(tmp_path / "parsed")
    cluster.mkdir()
    runs = faults.run_with_faults(path, text, cluster, range(int(os.environ.get("TREETALLY_FAULT_RUNS", 4))))
    for seed, (found, struck) in runs.items():
        command, _ = faults.plan(seed)
        print(f"run {seed}, {command}: {', '.join(struck)}")
        assert found == expected[command] and struck
        if command == "count":
            assert treetally.verify(cluster / f"out{seed}")["faults"] == []
    assert {fault for _, struck in runs.values() for fault in struck} == set(faults.FAULTS)
