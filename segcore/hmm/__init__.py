"""Hidden Markov models: levels that recur, in one trace or in many molecules."""
