"""`python -m trundle` is the `trundle` command."""

from trundle.cli import main

raise SystemExit(main())
