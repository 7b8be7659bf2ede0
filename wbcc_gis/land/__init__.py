"""From layers to arrays: reading, checking, measuring, neighbours, barriers and intervals."""
