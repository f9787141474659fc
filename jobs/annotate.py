"""The entry file for spark-submit. It takes the arguments of `treetally annotate`."""

import sys

if __name__ == "__main__":
    from treetally.cli import main

    main(["annotate", *sys.argv[1:]])
