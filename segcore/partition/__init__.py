"""Product partition models (Barry & Hartigan 1992): change points between independent segments.

`posterior` is the forward-backward algorithm over change points, `by_count` the same with the
number of segments tracked, and `least_squares` the penalised fit, which has no posterior.
"""
