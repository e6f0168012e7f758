"""`python -m runout.cli`."""

from runout.cli import main

raise SystemExit(main())
