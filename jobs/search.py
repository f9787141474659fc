"""The entry file for spark-submit. It takes the arguments of `treetally search`."""

import sys

if __name__ == "__main__":
    from treetally.cli import main

    main(["search", *sys.argv[1:]])
