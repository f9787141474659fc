"""What 8 bits cost a model with a small network: its dev scores in 16 bits, and with the same weights in 8."""

import tempfile
from pathlib import Path
from typing import Any

from common import arguments, compared

import treetally
from parser_core.base.model_file import VERSION, StoredModel, write_model
from treetally import Model


def with_width(model: Model, eight_bits: bool, folder: Path) -> Model:
    state: dict[str, Any] = dict(model._annotator.state)
    network = state["stages"]["network"]
    network = {**network, "weights": {**network["weights"], "eight_bits": eight_bits}}
    path = folder / f"{eight_bits}.model"
    write_model(path, StoredModel(VERSION, {**state, "stages": {**state["stages"], "network": network}}))
    return treetally.load(path)


def main() -> None:
    bench, given = arguments(__doc__, model="final.model")
    model = treetally.load(given.model)
    with tempfile.TemporaryDirectory() as folder:
        wide, narrow = (with_width(model, eight_bits, Path(folder)) for eight_bits in (False, True))
        bench.record("bit_widths", compared(bench.trees("dev"), wide, narrow))


if __name__ == "__main__":
    main()
