"""Particle filter with recursive maximum likelihood (Caron, Doucet & Gottardo 2012)."""
