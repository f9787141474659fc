"""The mount tables of viewfs, whose links may lead to any file system."""

from collections.abc import Mapping
from urllib.parse import urlsplit

from parser_core.base.errors import TreetallyError

_TABLES = "fs.viewfs.mounttable."


def _default_table(settings: Mapping[str, str]) -> str:
    usual = urlsplit(settings.get("fs.defaultFS", ""))
    return (usual.scheme == "viewfs" and usual.netloc) or settings.get(f"{_TABLES}default.name.key", "default")


def target_of(uri: str, settings: Mapping[str, str]) -> str:
    """The address that a `viewfs://` address stands for."""
    authority, _, rest = uri.removeprefix("viewfs://").partition("/")
    table, path = (authority or _default_table(settings)).partition(":")[0], f"/{rest}".rstrip("/")
    own = f"{_TABLES}{table}."
    links = {name: target for name, target in settings.items() if name.startswith(f"{own}link.")}
    mounts = {name.removeprefix(f"{own}link.").rstrip("/"): target for name, target in links.items()}
    if fallback := settings.get(f"{own}linkFallback") or settings.get(f"{own}linkMergeSlash"):
        mounts[""] = fallback
    if not mounts:
        raise TreetallyError(f"viewfs://{table} has no mount table; check the address, and HADOOP_CONF_DIR")
    mount = max((mount for mount in mounts if f"{path}/".startswith(f"{mount}/")), key=len, default=None)
    if mount is None:
        raise TreetallyError(f"viewfs://{table} has no mount for {path}; use a path under {', '.join(sorted(mounts))}")
    if mounts[mount].startswith("viewfs:"):
        raise TreetallyError(f"viewfs://{table}{mount} leads to viewfs again; name what it stands for")
    return mounts[mount].removesuffix("/") + (path.removeprefix(mount) or "/")
