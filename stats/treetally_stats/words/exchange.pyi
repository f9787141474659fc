from typing import Any

from parser_core.base.arrays import Array

class Exchange:
    def __init__(self, bigrams: Any, classes: Array, joint: Array, count: int) -> None: ...
    def sweep(self, words: Array) -> None: ...
