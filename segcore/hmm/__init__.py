"""Hidden Markov models: levels that recur, in one trace or in many molecules.

The chain runs in continuous time on a `Topology`. `emissions` scores the points, `algorithms` holds
forward-backward and Viterbi, `fitting` is Baum-Welch, and `selection` chooses the model.
"""
