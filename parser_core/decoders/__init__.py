"""Decoders turn part scores into a tree. Register a new one here."""

from parser_core.decoders.carreras import Carreras
from parser_core.decoders.edmonds import Edmonds
from parser_core.decoders.eisner import Eisner
from parser_core.decoders.graph import Decoder
from parser_core.decoders.sibling import Sibling

# Each of these is also a choice of `--parser`, trained by MIRA.
PROJECTIVE: dict[str, type[Decoder]] = {"carreras": Carreras, "sibling": Sibling, "eisner": Eisner}
DECODERS = {**PROJECTIVE, "edmonds": Edmonds}
