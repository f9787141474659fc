"""Late and repeated attempts of tasks, and drivers that follow one that died."""

import threading
import time

import pytest

from parser_core.base.errors import TreetallyError
from treetally_stats.storage import lease, location
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import Store


def test_a_repeated_attempt_leaves_the_file_alone_and_a_late_one_writes_nothing(tmp_path):
    with permitted(Store(tmp_path)) as store:
        store.write_bytes("parts/a", b"good")
        first = (tmp_path / "parts" / "a").stat().st_ino
        store.write_bytes("parts/a", b"good")
    for name in ("parts/a", "parts/b"):
        with pytest.raises(TreetallyError, match="no permit"):
            store.write_bytes(name, b"late")
    assert [(path.name, path.stat().st_ino) for path in tmp_path.rglob("*") if path.is_file()] == [("a", first)]


def test_an_attempt_that_stalls_after_its_check_cannot_replace_the_next_runs_file(tmp_path, monkeypatch):
    def move_after_the_next_run(source, uri, plain=location.move):
        with lease.exclusive(Store(tmp_path)):
            Store(tmp_path).write_bytes("part", b"of the next run")
        plain(source, uri)

    monkeypatch.setattr(location, "move", move_after_the_next_run)
    with permitted(Store(tmp_path)) as store, pytest.raises(TreetallyError, match="no permit"):
        store.write_bytes("part", b"of a run that died")
    assert (tmp_path / "part").read_bytes() == b"of the next run"


def held_elsewhere(store, age):
    store.write_json("leases/far.json", {"machine": "elsewhere", "pid": 1, "renewed": time.time() - age})


@pytest.mark.parametrize(("age", "may_be_restart"), [(0, True), (lease.EXPIRY_SECONDS - 1, False)])
def test_the_lease_of_a_run_that_died_elsewhere_is_waited_for(tmp_path, monkeypatch, age, may_be_restart):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", age + 3)
    store = Store(tmp_path)
    held_elsewhere(store, age)
    with lease.exclusive(store, may_be_restart=may_be_restart):
        assert "far.json" not in store.names("leases")


def test_waiting_ends_with_a_refusal_when_the_lease_is_renewed(tmp_path):
    store = Store(tmp_path)
    held_elsewhere(store, 0)
    threading.Timer(1, held_elsewhere, [store, 0]).start()
    with pytest.raises(TreetallyError, match="another count"), lease.exclusive(store, may_be_restart=True):
        pass
