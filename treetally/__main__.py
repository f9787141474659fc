from treetally.cli import main

main()
