"""Bayesian step finding: where a noisy trace changes level, and how sure each change is."""

import lazy_loader

from segcore.version import __version__ as __version__

# The names are listed in __init__.pyi. Importing them here would take seconds, in which the
# command could not yet handle Ctrl-C.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
