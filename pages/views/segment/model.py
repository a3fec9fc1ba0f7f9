"""The model behind a fit, in words: its settings, and what else the method has to show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import streamlit as st

from pages.widgets.tables import download, show_table
from pages.widgets.text import plain
from segcore import Segmentation
from segcore.methods.registry import METHODS
from segcore.methods.settings import Setting
from segcore.online.methods import PARAMETERS, parameters_in_words
from segcore.report.sections.methods import in_words, origin_of, references_of
from segcore.sensitivity.referee import fixed_length, unfairness
from segcore.wording import odds

# What a model learns beyond its settings. The levels of states have a table of their own.
_LEARNED = (
    Setting("states", "Number of states", ""),
    Setting("phi", "Correlation of neighbouring noise (φ)", ""),
    Setting("dof", "Rarity of outliers (degrees of freedom)", ""),
    Setting("mean_step", "Mean step", "", measure="spread"),
    Setting("nu0", "How alike the levels are in noise (ν₀)", ""),
    Setting("step_size", "Usual step", "", measure="spread"),
    Setting("walk_sd", "Wander of the baseline per point", "", measure="spread"),
    Setting("wobble_sd", "Size of the wobble", "", measure="spread"),
    Setting("wobble_length", "Memory of the wobble", "", measure="points"),
)


def model_view(fit: Segmentation) -> None:
    method = METHODS[fit.method]
    how = "exact" if fit.exact else "fast: it leaves out segmentations of negligible probability"
    st.markdown(plain(f"{fit.description} The computation is {how}."))
    st.caption(plain(f"{method.title} · {' '.join(references_of([fit]))}"))
    rows = pd.DataFrame(_settings(fit), columns=["Setting", "Value", "Origin"])
    if not rows.empty:
        _wrapped(rows)
    if fit.log_evidence is not None:
        use = unfairness(fixed_length(fit.method, fit.given)) or "On one trace, higher is better."
        st.markdown(
            f"**Log evidence:** {fit.log_evidence:,.1f}",
            help=f"How probable the data are under this model. {use}",
        )
    _details(fit)


def _settings(fit: Segmentation) -> Iterator[tuple[str, str, str]]:
    own = METHODS[fit.method].settings
    names = {setting.name for setting in own}
    learned = (each for each in _LEARNED if each.name not in names and fit.settings.get(each.name))
    for setting in (*own, *learned):
        if (value := fit.settings.get(setting.name)) is not None:
            origin = origin_of(setting, fit.given, "set by you")
            yield setting.label, in_words(setting, value, fit.trace, _digits(setting, fit)), origin


def _digits(setting: Setting, fit: Segmentation) -> int:
    """Few, but enough for a whole number, and for a level that sits on a large offset."""
    value = fit.settings[setting.name]
    if fit.given.get(setting.name) == value or not isinstance(value, float):
        return 10
    span = np.ptp(fit.fitted) if setting.measure == "level" else 0
    return 8 if abs(value) > 100 * span > 0 else max(3, min(len(f"{abs(value):.0f}"), 10))


def _details(fit: Segmentation) -> None:
    for title, value in fit.details.items():
        if not isinstance(value, pd.DataFrame):
            text = f"{value:,.1f}" if isinstance(value, float) else value
            st.markdown(f"**{plain(title)}:** {plain(text)}")
            continue
        st.markdown(f"**{plain(title)}**")
        if "log_bayes_factor" in value:
            _wrapped(_ranking(value))
            if (points := value["points"].iloc[0]) < np.isfinite(fit.trace.values).sum():
                st.caption(f"They were compared on {points:,} points.")
        else:
            show_table(parameters_in_words(value) if title == PARAMETERS else value, fit.trace)
        download("Download this table", value.copy, fit.trace.name, title)


def _ranking(models: pd.DataFrame) -> pd.DataFrame:
    """The chosen model comes first."""
    powers = models["log_bayes_factor"].iloc[1:] / np.log(10)
    ratios = [f"{odds(power)} : 1" if power > 0 else f"1 : {odds(-power)}" for power in powers]
    return pd.DataFrame(
        {
            "Model": models["model"],
            "Log evidence": models["log_evidence"].map("{:,.1f}".format),
            "Bayes factor": ["chosen", *ratios],
        }
    )


def _wrapped(table: pd.DataFrame) -> None:
    """A small table of words, whose cells wrap where a data frame's would be clipped."""
    st.table(table.map(plain), border="horizontal", hide_index=True)
