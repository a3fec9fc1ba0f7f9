"""Every method, in the order in which it is offered."""

from segcore.errors import InputError
from segcore.methods import auto, du, hutter, states, zhang
from segcore.methods.recipe import Method
from segcore.online import methods as online

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        auto.AUTO,
        du.NORM_A,
        du.NORM_B,
        du.NORM_C,
        du.POIS_P,
        hutter.BPCR_GAUSS,
        hutter.BPCR_CAUCHY,
        states.STATES,
        zhang.BIC1,
        zhang.BIC2,
        zhang.MBIC,
        online.ONLINE,
        online.TRANSCRIPTS,
    )
}
DEFAULT_METHOD = "auto"


def method_named(name: str) -> Method:
    method = METHODS.get(str(name).lower().replace("_", "-"))
    if method is None:
        raise InputError(f"There is no method {name!r}; choose one of {', '.join(METHODS)}.")
    return method
