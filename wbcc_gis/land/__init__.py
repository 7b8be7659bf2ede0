"""From frames to arrays: owners, true metres, neighbours, barriers and intervals."""
