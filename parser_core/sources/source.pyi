from parser_core.sources.spec import SourceSpec, Tables

class Source:
    size: int
    def __init__(self, spec: SourceSpec, tables: Tables) -> None: ...

class TemplateSource(Source): ...
