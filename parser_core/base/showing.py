"""Text that is fit to show to a user."""

import re

# A password may hold any character, so it runs up to the last @. A port is no password.
_PASSWORD = re.compile(r"(:/+[^\s/:@]{0,200}:)(?!\d{1,5}(?:/|$))\S{0,500}@")
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f]")


def without_passwords(text: str) -> str:
    """The text with *** in place of any password in a URL."""
    return _PASSWORD.sub(r"\1***@", text) if "@" in text else text


def for_terminal(text: str) -> str:
    """The text without passwords, and with control characters written out so that a terminal does not obey them."""
    return _CONTROL.sub(lambda control: f"\\x{ord(control[0]):02x}", without_passwords(text))
