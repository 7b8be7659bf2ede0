"""The engine as the QGIS plugin's child process. Its requests are no public surface, and change with the plugin."""
