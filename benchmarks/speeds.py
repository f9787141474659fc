"""Words per second of every model that the other benchmarks left in WORK, on one thread."""

from common import arguments, words_per_second
from peer_parsers import PEERS

import treetally


def main() -> None:
    bench, _ = arguments(__doc__)
    gold, paths = bench.trees("test"), sorted(bench.work.glob(f"{bench.name}.*.model"))
    named = {path.stem.partition(".")[2]: path for path in paths}
    speeds = {name: words_per_second(treetally.load(path), gold) for name, path in named.items() if name not in PEERS}
    bench.record("speeds", speeds)


if __name__ == "__main__":
    main()
