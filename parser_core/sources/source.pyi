from parser_core.sources.spec import SourceSpec, Tables

SCORE_UNIT: int

class Source:
    size: int
    def __init__(self, spec: SourceSpec, tables: Tables) -> None: ...

class TemplateSource(Source): ...
