"""Finding breaks while the data arrive: the public filter, and a replay of it for pictures."""

from segcore.online.filter import Break, OnlineFilter

__all__ = ["Break", "OnlineFilter"]
