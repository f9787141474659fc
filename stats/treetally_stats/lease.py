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

from parser_core.errors import TreetallyError
from treetally_stats.store import Store

RENEW_SECONDS = 15
EXPIRY_SECONDS = 120
_ATTEMPTS = 4


class _Holder(TypedDict):
    machine: str
    pid: int
    born: float  # when the process started, which tells it from a later one with its number
    renewed: float


def _machine() -> str:
    """Where process numbers mean the same; containers may share a host name but not their processes."""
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
    for name in store.names("leases"):
        if f"leases/{name}" != own and not name.startswith("."):
            with suppress(TreetallyError):  # released meanwhile
                holder = store.read_json(f"leases/{name}")
                if _alive(holder):
                    return holder
                store.remove(f"leases/{name}")
    return None


@contextmanager
def exclusive(store: Store) -> Iterator[Callable[[], None]]:
    """Yields a check, to be made before publishing, that no other run has taken over in the meantime."""
    own = f"leases/{uuid.uuid4().hex}.json"
    holder = {"machine": _machine(), "pid": os.getpid(), "born": psutil.Process().create_time()}
    finished, lost = threading.Event(), threading.Event()

    def announce() -> None:
        store.write_json(own, {**holder, "renewed": time.time()})

    def keep_renewing() -> None:
        while not finished.wait(RENEW_SECONDS):
            with suppress(TreetallyError, OSError):
                if not store.exists(own):
                    return lost.set()
                announce()

    def check() -> None:
        if lost.is_set() or not store.exists(own):
            raise TreetallyError(f"another count took over {store.uri} while this one was stalled; run again")

    for _ in range(_ATTEMPTS):
        announce()
        if (rival := _rival(store, own)) is None:
            break
        store.remove(own)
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
        yield check
    finally:
        finished.set()
        renewer.join()
        store.remove(own)
