"""`python -m pitune`."""

from pitune._cli.main import main

main()
