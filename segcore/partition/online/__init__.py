"""The point-by-point filter that learns its parameters (Caron, Doucet & Gottardo 2012)."""
