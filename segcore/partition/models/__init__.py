"""The evidence of one segment, y[start:end], with its level integrated out."""
