"""Files anywhere: local paths and URIs, through fsspec. Whatever a file system raises becomes a `StorageError`."""

import errno
import io
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import fsspec
from fsspec.implementations.local import LocalFileSystem

from parser_core.base.errors import MissingFile, StorageError, TreetallyError
from parser_core.base.files import SCHEME, PathLike
from treetally_stats.storage import hadoop_settings, mount_table

Details = dict[str, Any]  # what fsspec says of a file

# These have buckets rather than folders, and an upload appears whole or not at all.
_OBJECT_STORES = {"s3", "s3a", "s3n", "gs", "gcs", "abfs", "abfss", "az", "wasb", "wasbs", "oss", "cosn"}
_ALIASES = {"s3n": "s3", "abfss": "abfs", "wasb": "abfs", "wasbs": "abfs"}  # Hadoop's names for the same storage
_BUFFER_BYTES = 1 << 20


def _mounted(dbfs_path: str) -> str:
    """Databricks shows its file system as local folders on every node."""
    root = "/Volumes" if dbfs_path.startswith("Volumes/") else "/dbfs"
    if not os.path.isdir(root):
        raise TreetallyError(f"dbfs:/{dbfs_path} needs the folder {root}, which Databricks mounts; give another path")
    return f"{root}/{dbfs_path.removeprefix('Volumes/')}".rstrip("/")


def absolute(path: PathLike) -> str:
    """A name that means the same to the driver and to every executor."""
    text = os.fspath(path)
    if text.startswith("file:"):
        text = text.removeprefix("file://").removeprefix("file:")
    elif "://" in text:
        return text.rstrip("/")
    elif match := SCHEME.match(text):
        scheme, rest = match[1], text[match.end() :]
        if scheme == "dbfs":
            return _mounted(rest)
        return f"{scheme}:{'//' if scheme in _OBJECT_STORES else '///'}{rest}".rstrip("/")
    return os.path.abspath(os.path.expanduser(text))


def is_local(uri: str) -> bool:
    return "://" not in uri


def is_object_store(uri: str) -> bool:
    return uri.partition("://")[0] in _OBJECT_STORES


def _remote(uri: str) -> tuple[fsspec.AbstractFileSystem, str]:
    scheme, _, rest = uri.partition("://")
    uri = f"{_ALIASES.get(scheme, scheme)}://{rest}"
    options = hadoop_settings.driver_options(uri)
    if scheme == "viewfs":
        return locate(absolute(mount_table.target_of(uri, options)))
    if scheme == "hdfs":
        from treetally_stats.storage import hdfs

        return hdfs.locate(uri, options)
    return fsspec.core.url_to_fs(uri, **options)


def locate(uri: str) -> tuple[fsspec.AbstractFileSystem, str]:
    if is_local(uri):
        return LocalFileSystem(), uri
    try:
        system, path = _remote(uri)
    except TreetallyError:
        raise
    except Exception as error:  # each driver has its own
        remedy = "check the address, and that its fsspec driver is installed on every node"
        raise StorageError(f"cannot reach {uri}: {error}; {remedy}") from None
    system.invalidate_cache()  # a process shares its file systems, and others write to the same storage
    return system, path


def _cause(error: Exception) -> str:
    text = " ".join(str(getattr(error, "strerror", None) or error).split()).rstrip(".") or type(error).__name__
    code = getattr(error.__cause__, "response", None)  # where s3fs keeps the service's own name for it
    name = code.get("Error", {}).get("Code") if isinstance(code, dict) else None
    return f"{text} ({name})" if name and name not in text else text


@contextmanager
def reaching(uri: str, action: str) -> Iterator[tuple[fsspec.AbstractFileSystem, str]]:
    """Yields the file system and the path in it."""
    try:
        yield locate(uri)
    except (TreetallyError, MemoryError):
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        cause = _cause(error) if error.errno or error.__cause__ else "not found"
        raise MissingFile(f"cannot {action} {uri}: {cause}; check the path") from None
    except Exception as error:
        remedy = "mend that" if is_local(uri) else "check the credentials, the rights and the network"
        raise StorageError(f"cannot {action} {uri}: {_cause(error)}; {remedy}, and run again") from None


def details(uri: str) -> Details | None:
    """A file's or folder's details, or None if there is none. Unlike fsspec's `exists`, it raises other faults."""
    with suppress(MissingFile), reaching(uri, "read") as (system, path):
        return dict(system.info(path))
    return None


class _Reported(io.RawIOBase):
    """A file whose faults cannot be mistaken for those of a decompressor or parser that reads it."""

    def __init__(self, uri: str, scattered: bool) -> None:
        self._uri, self._file = uri, None
        options = {"cache_type": "none"} if scattered and is_object_store(uri) else {}
        with reaching(uri, "read") as (system, path):
            self._file = open(path, "rb", 0) if is_local(uri) else system.open(path, "rb", **options)  # noqa: SIM115

    def _call(self, method: str, *arguments: int) -> Any:
        try:
            return getattr(self._file, method)(*arguments)
        except Exception:
            with reaching(self._uri, "read"):  # which explains it
                raise

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._call("seek", 0, whence)
        origin = self.tell()
        if origin + offset < 0:  # which a reader of a short or damaged file may try
            raise OSError(errno.EINVAL, "a place before the file's start")
        self._call("seek", origin + offset)
        return self.tell()

    def tell(self) -> int:
        return int(self._call("tell"))

    def readinto(self, buffer: Any) -> int:
        """Fills the buffer by `read`, which is all that some file systems' streams have."""
        content, size = self._call("read", len(buffer)), getattr(self._file, "size", None)
        if len(buffer) and not content and isinstance(size, int) and self.tell() < size:
            raise StorageError(f"cannot read {self._uri}: the transfer ended early; check the network, and run again")
        buffer[: len(content)] = content
        return len(content)

    def close(self) -> None:
        if self._file is not None:
            with suppress(StorageError):
                self._call("close")
        super().close()


def reading(uri: str, *, scattered: bool = False) -> IO[bytes]:
    """Nothing is read ahead for a reader that takes `scattered` bits of the file."""
    return io.BufferedReader(_Reported(uri, scattered), io.DEFAULT_BUFFER_SIZE if scattered else _BUFFER_BYTES)


def read(uri: str) -> bytes:
    with reaching(uri, "read") as (system, path):
        return bytes(system.cat_file(path))


def holds(uri: str, content: bytes | bytearray) -> bool:
    about = details(uri)
    return about is not None and about["size"] == len(content) and read(uri) == content


def put(uri: str, content: bytes | bytearray) -> None:
    """Into a folder that exists. Others may see the file before it is whole."""
    with reaching(uri, "write") as (system, path):
        if is_object_store(uri):
            system.pipe_file(path, bytes(content))
        else:
            with system.open(path, "wb") as stream:
                stream.write(content)


def move(source: str, uri: str) -> None:
    """Within one file system, in place of any file that is there."""
    with reaching(uri, "write") as (system, path):
        _, source_path = locate(source)
        if is_object_store(uri):
            system.cp_file(source_path, path)
            system.rm_file(source_path)
        else:
            system.makedirs(path.rsplit("/", 1)[0], exist_ok=True)
            system.mv(source_path, path)


def write(uri: str, content: bytes | bytearray) -> None:
    """The file appears whole or not at all. No bucket is ever made."""
    if is_object_store(uri):
        put(uri, content)
        return
    with reaching(uri, "write") as (system, path):
        folder, name = path.rsplit("/", 1)
        temporary = f"{folder}/.{name}.{uuid.uuid4().hex[:8]}.tmp"
        try:
            system.makedirs(folder, exist_ok=True)
            with system.open(temporary, "wb") as stream:
                stream.write(content)
            system.mv(temporary, path)
        except BaseException:
            with suppress(Exception):
                system.rm_file(temporary)
            raise
