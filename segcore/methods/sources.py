"""The models among which `auto` chooses, named and cited as a paper would."""

from segcore.inference.selection import ModelSpec
from segcore.methods import du, hutter
from segcore.result import Source

BAUM = (
    "Baum, Petrie, Soules & Weiss (1970). A maximization technique occurring in the statistical "
    "analysis of probabilistic functions of Markov chains. Annals of Mathematical Statistics."
)


def sources_of(spec: ModelSpec) -> tuple[Source, ...]:
    if spec.levels == "recurring":
        return (Source("a hidden Markov model, fitted by the Baum–Welch algorithm", BAUM),)
    paper = hutter.CITATION if spec.noise == "shared" else du.CITATION
    return (Source("a product partition model with empirical Bayes priors", paper),)
