"""Addresses on Hugging Face's hub, and the user's token for it."""

import os
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote

from parser_core.base.errors import TreetallyError

_ON_THE_HUB = re.compile(r"hf://([^/@]+/[^/@]+)(?:@([^/]+))?/(.+)")


def hub_endpoint() -> str:
    return os.environ.get("HF_ENDPOINT", "https://huggingface.co").rstrip("/")


def hub_url(address: str) -> str:
    """The URL of the file that `hf://OWNER/REPOSITORY[@REVISION]/FILE` names."""
    match = _ON_THE_HUB.fullmatch(address)
    if match is None:
        raise TreetallyError(
            f"{address} names no file; write hf://OWNER/REPOSITORY/FILE, with @REVISION before the file"
        )
    revision = quote(unquote(match[2] or "main"), safe="")
    return f"{hub_endpoint()}/{match[1]}/resolve/{revision}/{quote(match[3])}"


def _token_file() -> Path:
    """The one that `hf auth login` writes."""
    home = os.environ.get("HF_HOME") or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "huggingface")
    return Path(os.path.expandvars(os.environ.get("HF_TOKEN_PATH") or Path(home, "token"))).expanduser()


def hub_token() -> str | None:
    """The user's token, from where the hub's own client takes it."""
    if os.environ.get("HF_HUB_DISABLE_IMPLICIT_TOKEN", "").upper() in ("1", "ON", "YES", "TRUE"):
        return None
    found = {name: os.environ.get(name, "") for name in ("HF_TOKEN", "HUGGING_FACE_HUB_TOKEN")}
    with suppress(OSError):
        found[str(_token_file())] = _token_file().read_text(errors="replace")
    place, token = next(((place, token.strip()) for place, token in found.items() if token.strip()), ("", None))
    if token and not re.fullmatch("[!-~]+", token):
        raise TreetallyError(f"the token in {place} has a space or another character that no token has; copy it again")
    return token
