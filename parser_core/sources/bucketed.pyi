from parser_core.sources.source import Source

class Bucketed(Source):
    def describe(self, index: int) -> tuple[str, int, int, int]: ...
