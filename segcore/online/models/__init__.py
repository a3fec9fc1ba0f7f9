"""Segment models of Caron, Doucet & Gottardo (2012): Student t, skew-t, and their mixture."""
