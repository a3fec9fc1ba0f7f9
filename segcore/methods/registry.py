"""Every method, in the order in which it is offered."""

from segcore.errors import InputError
from segcore.methods import auto, du, hutter, states, zhang
from segcore.methods.less_baseline import taking_baseline
from segcore.methods.recipe import Method
from segcore.online import methods as online

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        auto.AUTO,
        taking_baseline(du.NORM_A),
        taking_baseline(du.NORM_B),
        taking_baseline(du.NORM_C),
        taking_baseline(du.POIS_P, counts=True),
        taking_baseline(hutter.BPCR_GAUSS),
        taking_baseline(hutter.BPCR_CAUCHY),
        states.STATES,
        taking_baseline(zhang.BIC1),
        taking_baseline(zhang.BIC2),
        taking_baseline(zhang.MBIC),
        taking_baseline(online.ONLINE),
        taking_baseline(online.TRANSCRIPTS),
    )
}
DEFAULT_METHOD = "auto"
PURPOSES = {
    "No tuning": ("auto", "states"),
    "Your own priors": ("norm-a", "norm-b", "norm-c", "pois-p", "bpcr-gauss", "bpcr-cauchy"),
    "Steps only": ("mbic", "bic1", "bic2"),
    "Point by point": ("online", "transcripts"),
}
"""The methods by what the user wants of them."""
LEARN_ON_REQUEST = tuple(
    name
    for name, method in METHODS.items()
    if any(setting.learnable and setting.default for setting in method.settings)
)
"""Those whose expected segment length is the paper's, unless it is asked to be learned."""


def method_named(name: str) -> Method:
    method = METHODS.get(str(name).lower().replace("_", "-"))
    if method is None:
        raise InputError(f"There is no method {name!r}; choose one of {', '.join(METHODS)}.")
    return method
