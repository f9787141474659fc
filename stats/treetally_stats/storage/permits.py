"""How tasks write, given that any attempt may be late, killed or repeated.

A job's permit is a folder with a mark in it. A task writes a draft there, sees that the mark still stands, and moves
the draft into place. Revoking removes the mark and then the folder, so no draft can be moved once that is done.
"""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from parser_core.base.errors import StorageError, TreetallyError
from parser_core.base.files import PathLike
from treetally_stats.storage import location
from treetally_stats.storage.store import DRAFTS, Store

_MARK = "permit"
_REMOVALS = 5  # a late attempt may get in the way of one


class PermittedStore(Store):
    """A store as the tasks of one job see it."""

    def __init__(self, path: PathLike, permit: str) -> None:
        super().__init__(path)
        self.permit = permit  # the folder's URI

    def _check_permit(self) -> None:
        if location.details(f"{self.permit}/{_MARK}") is None:
            remedy = "see that no other run writes there and that every node reaches the same storage, and run again"
            raise TreetallyError(f"a task has no permit to write to {self.uri}; {remedy}")

    def write_bytes(self, name: str, content: bytes | bytearray) -> None:
        if location.holds(self.address(name), content):
            return
        draft = uuid.uuid4().hex
        try:
            location.put(f"{self.permit}/{draft}", content)
            self._check_permit()
            location.move(f"{self.permit}/{draft}", self.address(name))
        except TreetallyError:
            Store(self.permit).remove(draft)
            self._check_permit()  # whose loss explains most
            raise


def _revoke(store: Store, folder: str) -> None:
    store.remove(f"{folder}/{_MARK}", strictly=True)
    for _ in range(_REMOVALS - 1):
        store.remove(folder)
        if not store.exists(folder):
            return
    store.remove(folder, strictly=True)


def revoke_all(store: Store) -> None:
    """The tasks of a run that died may still be running."""
    for name in store.names(DRAFTS):
        _revoke(store, f"{DRAFTS}/{name}")


@contextmanager
def permitted(store: Store) -> Iterator[PermittedStore]:
    folder = f"{DRAFTS}/{uuid.uuid4().hex}"
    store.write_bytes(f"{folder}/{_MARK}", b"")
    try:
        yield PermittedStore(store.uri, store.address(folder))
    except BaseException:
        with suppress(StorageError):  # the first fault says more, and the next run revokes it
            _revoke(store, folder)
        raise
    _revoke(store, folder)
