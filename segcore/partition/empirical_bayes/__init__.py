"""Empirical Bayes for free levels: priors learned by maximising the evidence."""
