"""Checking that the `neural` extra is installed. This module alone can be imported without it."""

from importlib import import_module

from parser_core.errors import TreetallyError


def require_extra() -> None:
    for package in ("torch", "transformers"):
        try:
            import_module(package)
        except (ImportError, OSError) as error:
            remedy = "install Treetally's `neural` extra, as in `pip install '.[neural]'`"
            raise TreetallyError(f"an encoder model needs {package} ({str(error).strip()[:200]}); {remedy}") from None
