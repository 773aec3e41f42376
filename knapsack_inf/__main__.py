"""``python -m knapsack_inf`` is the ``knapsack-inf`` program."""

from knapsack_inf.cli.main import main

raise SystemExit(main())
