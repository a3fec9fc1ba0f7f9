"""Learning priors from a trace, and choosing between models by their evidence."""
