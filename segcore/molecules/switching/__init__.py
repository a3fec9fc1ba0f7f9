"""A continuous-time Markov chain seen through camera frames, fitted to many molecules."""
