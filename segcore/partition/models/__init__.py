"""Segment models: the marginal likelihood (evidence) of y[start:end], its level integrated out."""
