"""Bayesian online change point detection (Caron, Doucet & Gottardo 2012).

`filter` is the public `OnlineFilter`, `methods` the same models for a finished trace, and
`particle_filter` the recursion under both. This file imports nothing, so that the registry can
reach `methods` while `filter` calls `segment`.
"""
