"""HDFS through hdfs-native, which needs no JVM, and which tells a missing file from a fault."""

import os
import re
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from hdfs_native.fsspec import BaseFileSystem

_START = re.compile(r"\w+://[^/]*")
_USUAL_PORT = 8020


class Hdfs(BaseFileSystem):
    protocol = "hdfs"
    cachable = False  # `_system` keeps it instead

    @classmethod
    def _strip_protocol(cls, path: str) -> str:
        """The path in a URI. A name may have `?`, `#` and `;`, where a URL's path would end."""
        start = _START.match(path)
        return path[start.end() if start else 0 :].rstrip("/") or "/"

    def mv(self, path1: str, path2: str, **options: Any) -> None:
        """The name node replaces the file in one step."""
        super().mv(path1, path2, overwrite=True)

    def walk(self, path: str, *arguments: Any, **options: Any) -> Any:
        """Walks a tree, and raises an error for a folder that cannot be listed, which a glob would pass over."""
        return super().walk(path, *arguments, **{**options, "on_error": "raise"})


@cache
def _system(process: int, authority: str, **settings: str) -> Hdfs:
    """A forked child hangs if it uses its parent's client, or drops it, as fsspec's own cache would."""
    host, _, port = authority.partition(":")
    return Hdfs(host or None, int(port) if port else None, **settings)


def _name_node(authority: str, settings: dict[str, str]) -> str:
    """The name node's address as Hadoop finds it. hdfs-native takes any name without a port for a service."""
    usual = urlsplit(settings.get("fs.defaultFS", ""))
    authority = authority or (usual.netloc if usual.scheme == "hdfs" else "")
    if not authority or ":" in authority or f"dfs.ha.namenodes.{authority}" in settings:
        return authority
    address = settings.get(f"dfs.namenode.rpc-address.{authority}", authority)
    return address if ":" in address else f"{address}:{_USUAL_PORT}"


def locate(uri: str, settings: dict[str, str]) -> tuple[Hdfs, str]:
    return _system(os.getpid(), _name_node(urlsplit(uri).netloc, settings), **settings), Hdfs._strip_protocol(uri)
