"""The peak memory of `train --network-only` on some silver trees, and on many copies of them.

Each training is killed at its first checkpoint, by when it has read all trees and learned from several portions.
"""

import shutil
from pathlib import Path

from common import arguments, measure


def main() -> None:
    bench, given = arguments(__doc__, silver="", copies="1,50")
    folder, model = bench.work / "silver-copies", bench.work / "silver-copies.model"
    checkpoint = Path(f"{model}.checkpoint")
    for copies in map(int, given.copies.split(",")):
        folder.mkdir()
        for number in range(copies):
            (folder / f"{number}.{Path(given.silver).name}").symlink_to(Path(given.silver).resolve())
        command = "train", bench.split("train"), "--network-only", "--silver", folder, "-o", model
        bench.record(f"silver-memory.{copies}", measure(*command, kill_when=checkpoint.exists))
        checkpoint.unlink()
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()
