from parser_core.decoders.graph import Decoder

class Reattaching(Decoder):
    def __init__(self, projective: Decoder, threshold: int) -> None: ...
