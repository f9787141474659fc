"""One writer per store. Each announces itself in a file and then looks for others, which needs no atomic lock."""

import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypedDict

import psutil

from parser_core.base.errors import MissingFile, StorageError, TreetallyError
from parser_core.base.progress import log
from treetally_stats.storage import permits
from treetally_stats.storage.store import Store

RENEW_SECONDS = 15
EXPIRY_SECONDS = 120
_OVERDUE_SECONDS = 2 * RENEW_SECONDS
_WATCH_SECONDS = 1
_ATTEMPTS, _LOOKS = 4, 20


class _Holder(TypedDict):
    machine: str
    pid: int
    born: float  # when the process started, which tells it from a later one with its number
    renewed: float


def _machine() -> str:
    """Names the place where process numbers mean the same. Containers may share a host name but not processes."""
    namespace = "/proc/self/ns/pid"
    return f"{socket.gethostname()} {os.readlink(namespace) if os.path.exists(namespace) else ''}".strip()


def _alive(holder: _Holder) -> bool:
    if holder["machine"] != _machine():
        return bool(time.time() - holder["renewed"] < EXPIRY_SECONDS)
    try:
        process = psutil.Process(holder["pid"])
        return bool(process.status() != psutil.STATUS_ZOMBIE and abs(process.create_time() - holder["born"]) < 2)
    except psutil.Error:
        return False


def _rival(store: Store, own: str) -> _Holder | None:
    """A file that is gone may have been renewed under another name, so only a whole look counts."""
    for _ in range(_LOOKS):
        with suppress(MissingFile):
            for name in store.names("leases"):
                if not name.startswith((own, ".")):
                    holder = store.read_json(f"leases/{name}")
                    if _alive(holder):
                        return holder
                    store.remove(f"leases/{name}")
            return None
    raise StorageError(f"the files in {store.address('leases')} vanish as they are read; run again later")


def _outwait(store: Store, own: str, may_be_restart: bool) -> None:
    """Whether a run on another machine has died shows only in time: its lease lapses, or it is renewed."""
    rival = _rival(store, own)
    if rival is None or rival["machine"] == _machine():
        return
    age = time.time() - rival["renewed"]
    if may_be_restart or age > _OVERDUE_SECONDS:
        host, left = rival["machine"].split()[0], EXPIRY_SECONDS - age
        log.warning("Waiting up to %.0f s to see whether the run on %s that wrote %s has died", left, host, store.uri)
        while _rival(store, own) == rival:
            time.sleep(_WATCH_SECONDS)


class _Lease:
    """A run's claim on a store. Each renewal is a new file, since replacing one may leave a moment without any."""

    def __init__(self, store: Store) -> None:
        self.name, self._store, self._lock = uuid.uuid4().hex, store, threading.Lock()
        self._holder = {"machine": _machine(), "pid": os.getpid(), "born": psutil.Process().create_time()}
        self._file: str | None = None

    def announce(self) -> None:
        file = f"leases/{self.name}.{uuid.uuid4().hex[:8]}.json"
        self._store.write_json(file, {**self._holder, "renewed": time.time()})
        self.withdraw()
        self._file = file

    def withdraw(self) -> None:
        if self._file is not None:
            self._store.remove(self._file)

    def renew(self) -> bool:
        """Renews the lease. Returns False, now and from now on, if another run has taken it for expired."""
        with self._lock:
            held = self._file is not None and self._store.exists(self._file)
            if held:
                self.announce()
            return held


@contextmanager
def exclusive(store: Store, *, may_be_restart: bool = False) -> Iterator[Callable[[], None]]:
    """Yields a check, to be made before publishing, that no other run has taken over in the meantime.

    A run that `may_be_restart` of one that has just died waits even for a lease that is fresh.
    """
    lease, finished = _Lease(store), threading.Event()

    def keep_renewing() -> None:
        while not finished.wait(RENEW_SECONDS):
            with suppress(StorageError):
                lease.renew()

    def check() -> None:
        if not lease.renew():
            raise TreetallyError(f"another count took over {store.uri} while this one was stalled; run again")

    _outwait(store, lease.name, may_be_restart)
    for _ in range(_ATTEMPTS):
        lease.announce()
        try:
            rival = _rival(store, lease.name)
        except BaseException:
            lease.withdraw()
            raise
        if rival is None:
            break
        lease.withdraw()
        time.sleep(random.uniform(0.05, 0.5))  # two runs that start together must not both give up
    else:
        assert rival is not None
        raise TreetallyError(
            f"another count (process {rival['pid']} on {rival['machine'].split()[0]}) is writing {store.uri}; "
            f"wait until it ends, or {EXPIRY_SECONDS} s after it died"
        )
    renewer = threading.Thread(target=keep_renewing, daemon=True)
    renewer.start()
    try:
        permits.revoke_all(store)
        yield check
    finally:
        finished.set()
        renewer.join()
        lease.withdraw()
