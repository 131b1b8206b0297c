"""`python -m symsos` is the command `symsos`."""

from symsos._cli import main

raise SystemExit(main())
