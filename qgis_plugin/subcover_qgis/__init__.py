"""A QGIS Processing plugin that runs subcover as a child process, and never imports it."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin()
