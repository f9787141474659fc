from collections.abc import Mapping
from typing import Any

SCORE_UNIT: int

class Source:
    size: int
    def __init__(self, spec: Mapping[str, Any], tables: Mapping[str, Any]) -> None: ...

class TemplateSource(Source): ...
