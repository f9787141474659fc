from collections.abc import Iterable, Sequence

class Templates:
    names: list[str]
    count: int
    def __init__(self, names: Sequence[str], roles: str) -> None: ...
    def key(self, index: int, values: Iterable[int], rightward: bool) -> int: ...
