"""The models among which `auto` chooses, named and cited as a paper would."""

from segcore.inference.selection import ModelSpec
from segcore.methods import du, hutter
from segcore.result import Source

BAUM = (
    "Baum, Petrie, Soules & Weiss (1970). A maximization technique occurring in the statistical "
    "analysis of probabilistic functions of Markov chains. Annals of Mathematical Statistics."
)
KIM = "Kim (1994). Dynamic linear models with Markov-switching. Journal of Econometrics."
GHAHRAMANI = (
    "Ghahramani & Hinton (2000). Variational learning for switching state-space models. "
    "Neural Computation."
)


def sources_of(spec: ModelSpec) -> tuple[Source, ...]:
    if spec.levels == "recurring":
        chain = Source("a hidden Markov model, fitted by the Baum–Welch algorithm", BAUM)
        moving = Source("a Kalman smoother for the baseline, by variational EM", GHAHRAMANI)
        return (chain, moving) if spec.moves else (chain,)
    if spec.moves or spec.varying:
        return (Source("a state-space model with jumps, by a switching Kalman filter", KIM),)
    paper = hutter.CITATION if spec.noise == "shared" else du.CITATION
    return (Source("a product partition model with empirical Bayes priors", paper),)
