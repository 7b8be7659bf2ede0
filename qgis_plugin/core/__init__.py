"""The work, apart from the widgets. `child`, `interpreter`, `engine` and `ledger` do not import QGIS."""
