# SPDX-License-Identifier: GPL-2.0-or-later
"""The QGIS plugin. It runs the engine in a process and an environment of its own, and imports none of it."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
