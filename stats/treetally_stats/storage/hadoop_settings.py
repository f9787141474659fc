"""The Hadoop settings of a Spark session, as the options of the fsspec drivers that stand in for Hadoop's own."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from parser_core.base.progress import log
from treetally_stats.storage import hadoop_files

# What a client needs to find the name nodes, and to talk to them and to the data nodes.
HDFS_PATTERN = (
    r"^(fs\.defaultFS$|fs\.viewfs\.|dfs\.(nameservices$|ha\.namenodes\.|namenode\.rpc-address"
    r"|client\.(failover\.|use\.datanode\.hostname$)|data\.transfer\.protection$)|hadoop\.security\.authentication$)"
)
_OF_HDFS = ("dfs.", "fs.defaultFS", "fs.viewfs.", "hadoop.security.", "hadoop.rpc.")
_S3 = "fs.s3a."
_S3_CREDENTIALS = {"access.key": "key", "secret.key": "secret", "session.token": "token"}
_S3_OTHERS = ("endpoint", "endpoint.region", "path.style.access", "connection.ssl.enabled")
_S3_PROVIDER = "aws.credentials.provider"
_KEY_PROVIDERS = ("SimpleAWSCredentialsProvider", "TemporaryAWSCredentialsProvider")
_ANONYMOUS = "AnonymousAWSCredentialsProvider"
_S3_INTERNALS = ("impl", "committer.", "vectored.")  # they concern only Hadoop's client, and Spark sets some itself
_UNTRANSLATED = {"gs": "fs.gs.", "gcs": "fs.gs.", "abfs": "fs.azure.", "az": "fs.azure."}

_settings: dict[str, str] = {}


def use(settings: Mapping[str, str]) -> None:
    """Sets Hadoop's settings for all files that this process reaches from now on."""
    global _settings
    _settings = dict(settings)


def current() -> dict[str, str]:
    return dict(_settings)


def _under(prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): value.strip() for name, value in _settings.items() if name.startswith(prefix)}


@cache
def _warn_of_unused(prefix: str, names: tuple[str, ...]) -> None:
    if names:
        log.warning(
            "Warning: %s will not be used, since files are not reached through Hadoop; docs/cluster.md says what is",
            ", ".join(f"spark.hadoop.{prefix}{name}" for name in sorted(names)),
        )


def _s3_options(bucket: str) -> dict[str, Any]:
    given = {name: value for name, value in _under(_S3).items() if not name.startswith(("bucket.", *_S3_INTERNALS))}
    given |= _under(f"{_S3}bucket.{bucket}.")
    options: dict[str, Any] = {option: given[name] for name, option in _S3_CREDENTIALS.items() if name in given}
    if endpoint := given.get("endpoint"):
        scheme = "http" if given.get("connection.ssl.enabled", "").lower() == "false" else "https"
        options["endpoint_url"] = endpoint if "://" in endpoint else f"{scheme}://{endpoint}"
    if region := given.get("endpoint.region"):
        options["client_kwargs"] = {"region_name": region}
    if given.get("path.style.access", "").lower() == "true":
        options["config_kwargs"] = {"s3": {"addressing_style": "path"}}
    provider = given.get(_S3_PROVIDER, "").rpartition(".")[2]
    if provider == _ANONYMOUS:
        options["anon"] = True
    used = {*_S3_CREDENTIALS, *_S3_OTHERS}
    if provider in (_ANONYMOUS, *_KEY_PROVIDERS):
        used.add(_S3_PROVIDER)
    _warn_of_unused(_S3, tuple(sorted(given.keys() - used)))
    return options


def _hdfs_options() -> dict[str, str]:
    """Spark's, over those of Hadoop's files. Hadoop trims each value and each item of a list."""
    from_files = {name: value for name, value in hadoop_files.configured().items() if name.startswith(_OF_HDFS)}
    given = {name: value for name, value in _settings.items() if re.match(HDFS_PATTERN, name)}
    items = {name: filter(None, map(str.strip, value.split(","))) for name, value in (from_files | given).items()}
    return {name: ",".join(own) for name, own in items.items()}


def driver_options(uri: str) -> dict[str, Any]:
    parts = urlsplit(uri)
    if parts.scheme in ("s3", "s3a"):
        return _s3_options(parts.netloc)
    if parts.scheme in ("hdfs", "viewfs"):
        return _hdfs_options()
    if prefix := _UNTRANSLATED.get(parts.scheme):
        _warn_of_unused(prefix, tuple(_under(prefix)))
    return {}
