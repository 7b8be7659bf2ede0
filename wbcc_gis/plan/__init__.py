"""From labels to tables, figures and reasons: plain data, which output/ reads."""
