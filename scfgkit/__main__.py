"""`python -m scfgkit` is the `scfgkit` command."""

from scfgkit.cli.app import main

main()
