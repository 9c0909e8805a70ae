"""`python -m batchplan` is the command line."""

from batchplan.cli import main

main()
