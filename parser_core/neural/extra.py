"""Checking that the `neural` extra is installed. This module alone can be imported without it."""

from collections.abc import Sequence
from importlib import import_module

from parser_core.base.errors import TreetallyError


def require_extra(user: str = "an encoder model", packages: Sequence[str] = ("torch", "transformers")) -> None:
    for package in packages:
        try:
            import_module(package)
        except (ImportError, OSError) as error:
            remedy = "install Treetally's `neural` extra, as in `pip install '.[neural]'`"
            raise TreetallyError(f"{user} needs {package} ({str(error).strip()[:200]}); {remedy}") from None
