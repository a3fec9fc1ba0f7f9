"""Short lessons on priors. Each is a link, with a question and what to notice."""

from dataclasses import dataclass
from urllib.parse import parse_qsl


@dataclass(frozen=True)
class Lesson:
    title: str
    question: str
    notice: str
    """Holds for other seeds too, so it quotes no count that belongs to one draw."""
    query: str

    @property
    def link(self) -> dict[str, str]:
        return dict(parse_qsl(self.query))


LESSONS = {
    "overfit": Lesson(
        "Low l₀: a strong prior overfits",
        "There are ten true steps, and l₀ says how much noise the prior expects. What happens when "
        "you move it down, and when up?",
        "At low l₀ ordinary noise looks too large to be noise, so it is cut into spikes. From "
        "about 2 to 4 the fit is close to the truth. Beyond that the pulses vanish, the shortest "
        "first. Sweep shows it all at once. The spikes come cheap because this prior also "
        "expects a step at every second point: choose “Learn it” in the sidebar, and they go.",
        "sim=scenario-1&seed=0&method=norm-a&view=one&sweep=l0",
    ),
    "shift": Lesson(
        "A shifted μ₀ loses short steps",
        "The pulses are 2, 5, 10, 20 and 40 points long, and all equally high. As the prior's "
        "centre μ₀ moves away from the data, which goes first?",
        "Every new segment pays for a level that the prior finds unlikely. A long pulse has enough "
        "points to cover that price and a short one has not, so they go in order of length. The "
        "Break probability tab shows the same order.",
        "sim=scenario-1&seed=4&method=norm-a&view=fits&sweep=mu0",
    ),
    "norm-c": Lesson(
        "Why Norm-C exists",
        "A motor walks in steps that are plain to the eye. Why do Norm-A and Norm-B miss so many?",
        "They judge the noise by the variance of the whole trace, which on a staircase is mostly "
        "the climb. So they expect far more noise than there is: open The prior, then switch the "
        "method to Norm-C, which measures the noise within segments.",
        "sim=motor&seed=3&method=norm-a&view=compare&pins=norm-a;norm-b;norm-c"
        "&layout=stacked&show=Steps",
    ),
    "how-often": Lesson(
        "How often do steps come?",
        "There are ten true steps in 500 points, and the published prior expects one at every "
        "second point. What changes if it expects fewer?",
        "Where steps are expected everywhere they cost nothing, and noise is cut into spikes. The "
        "evidence peaks near the true spacing, and the count of steps hardly changes around it. "
        "“Learn it”, in the sidebar, finds that peak for every prior. Only then can the evidence "
        "judge l₀: sweep it with the switch on either side.",
        "sim=scenario-1&seed=0&method=norm-a&l0=0.4&view=fits&sweep=mean_length",
    ),
    "outliers": Lesson(
        "Outliers: Gauss or Cauchy",
        "There are two true steps, and noise that now and then throws a point far off. Is such a "
        "point a step?",
        "Gaussian noise cannot explain an outlier, so that model gives it a segment of its own, "
        "and inflates σ until real steps are lost. Cauchy noise expects outliers and passes over "
        "them. The Bayes factor under the chart picks Cauchy without being told the truth.",
        "sim=hutter&sim.noise=cauchy&seed=0&method=bpcr-cauchy&view=compare"
        "&pins=bpcr-gauss;bpcr-cauchy&layout=stacked&show=Steps",
    ),
    "evidence": Lesson(
        "Evidence as referee",
        "The noise here is σ = 0.32, but the method is not told. Can the data alone say which σ "
        "to use?",
        "The evidence is the probability of the data under a prior. Too small a σ needs a step for "
        "every wiggle, and too large a σ explains nothing sharply, so it peaks near the true "
        "noise. There the count of steps is about right too.",
        "sim=hutter&seed=2&method=bpcr-gauss&view=evidence&sweep=sigma",
    ),
    "drift": Lesson(
        "Sure steps out of drift",
        "There are two true steps, on a baseline that drifts. Norm-C finds many more, and is sure "
        "of most. Would another prior help?",
        "No: most of them hold under every plausible prior. Norm-C knows only flat levels and "
        "noise, so it must turn drift into steps, and its probabilities take that model for "
        "granted. The automatic method also tries a moving baseline, and the evidence picks it. "
        "With that baseline taken off, Norm-C finds the true steps too.",
        "sim=steps&sim.levels=0,1,0&sim.lengths=200&sim.noise=0.2&sim.drift=12&seed=5"
        "&method=norm-c&mean_length=learn&view=compare&pins=norm-c;auto;norm-c:baseline:yes"
        "&layout=stacked",
    ),
}
