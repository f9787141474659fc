"""The entry file for spark-submit. It takes the arguments of `treetally count`."""

import sys

if __name__ == "__main__":
    from treetally.cli import main

    main(["count", *sys.argv[1:]])
