"""The work, apart from the widgets. `child`, `interpreter`, `engine`, `install` and `session` do not import QGIS."""
