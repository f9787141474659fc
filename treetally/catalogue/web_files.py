"""Opening a file on the web. The HTTP client is imported only when one is asked for."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any
from urllib.parse import quote, urlsplit

from parser_core.base.errors import StorageError
from parser_core.base.progress import log

_TIMEOUT_SECONDS = 60
_TRIES = 5
_BUSY = (408, 429, 500, 502, 503, 504)
_LONGEST_WAIT = 330  # in seconds; Hugging Face counts requests in windows of five minutes


def _wait_asked_for(headers: Any) -> float | None:
    """The seconds that a server asks us to wait: by `Retry-After`, which may be a date, or by `RateLimit`."""
    from email.utils import parsedate_to_datetime

    given = headers.get("Retry-After", "").strip()
    if given.isdecimal():
        return float(given)
    with suppress(ValueError, TypeError):
        return max(parsedate_to_datetime(given).timestamp() - time.time(), 0)
    reset = re.search(r"\br=0\s*;\s*t=(\d+)", headers.get("RateLimit", ""))
    return float(reset[1]) if reset else None


def _response(request: Any, shown: str) -> Any:
    """A server that is busy is asked again."""
    from urllib.error import HTTPError
    from urllib.request import urlopen

    for attempt in range(_TRIES - 1):
        try:
            return urlopen(request, timeout=_TIMEOUT_SECONDS)
        except HTTPError as error:
            asked = _wait_asked_for(error.headers)
            seconds = 2**attempt / 2 if asked is None else asked
            if error.code not in _BUSY or seconds > _LONGEST_WAIT:
                raise
            error.close()
            log.info("%s answered HTTP %d; trying again in %.0f s", shown, error.code, seconds)
        time.sleep(seconds)
    return urlopen(request, timeout=_TIMEOUT_SECONDS)


def _remedy(status: int | None, shown: str) -> str:
    if status in (401, 403) and shown.startswith("hf:"):
        return "check the address; for a private or gated one, get access, and run `hf auth login` or set HF_TOKEN"
    return "the server is busy, so try again later" if status in _BUSY else "check the address and the network"


@contextmanager
def web_file(url: str, shown: str, token: str | None = None) -> Iterator[tuple[IO[bytes], int | None]]:
    """Yields a URL's content, and its size if known. `shown` names it in messages. No redirection gets the token."""
    from http.client import HTTPException
    from urllib.request import Request

    try:
        request = Request(quote(url, safe="%/:=&?~#+!$,;'@()*[]"), headers={"User-Agent": "treetally"})
        if token:
            request.add_unredirected_header("Authorization", f"Bearer {token}")
        with _response(request, shown) as response:
            yield response, response.length
    except (OSError, HTTPException, ValueError) as error:
        has_password = "@" in urlsplit(url).netloc or ("@" in url and not hasattr(error, "reason"))
        cause = "the address is malformed" if has_password else getattr(error, "reason", error)
        status = getattr(error, "code", None)
        answer = f"HTTP {status}, {cause}" if status else cause
        raise StorageError(f"cannot fetch {shown} ({answer}); {_remedy(status, shown)}") from None
