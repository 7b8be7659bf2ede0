"""The dialog and the dock."""
