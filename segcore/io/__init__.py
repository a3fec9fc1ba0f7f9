"""From files to a `Dataset`: the one reader behind `segcore.read`, the command line and the app."""

from segcore.io.reading import read, read_bytes

__all__ = ["read", "read_bytes"]
