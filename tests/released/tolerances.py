"""How far each kind of figure may move. A release and today's build each have an error, so a tolerance is twice the
accuracy that the release's docs/accuracy.md stated."""

from collections.abc import Mapping

# As shares of the release's figure.
SHARES = {
    "exact": 0.0,
    "price": 0.002,  # stated as 0.1%, for lognormal factors
    "two-factor": 0.01,  # 0.5%, for Heston, and for rough Bergomi on given steps
    "rough": 0.04,  # 2%, for continuous rough Bergomi
    "greek": 0.02,  # 1%
    "gamma": 0.06,  # 3%
    # No accuracy was stated for these.
    "lower": 0.005,  # a price, and the noise of the bound's paths
    "upper": 0.005,
    "sampled": 0.02,  # Longstaff-Schwartz's price has far more noise
    "scattered": 0.005,  # a price on a very coarse design, which the seed alone moves by 2% in release 2
    "swing-theta": 0.05,  # release 2 names it as a figure that can miss its aim
    "bucket": 0.02,  # one of a list of risks, which are as good as a Greek
    "factor": 0.02,  # a factor's vega
    "correlation": 0.15,  # a risk to a correlation, which the seed alone moves by 6% in release 2
    "volume": 0.05,  # an expected volume, which moves freely where two choices are worth the same
    "fitted": 0.01,  # a calibrated parameter, which magnifies the error of the implied volatilities
    "implied": 0.0002,  # the header gives an implied volatility to 1e-4 of itself
}
# These are shares of the largest figure in the same list, since the small ones are mostly noise.
LISTED = ("bucket", "volume", "factor", "correlation")
# Each line of such a list names its own factors, so the lines differ in their words.
BY_FACTOR = ("factor", "correlation")
# A quote's miss is near zero, and has the absolute error of an implied volatility of about 1.
MISS = SHARES["implied"]
# An error estimate follows the method, so it may shrink freely. It may grow by this factor.
ERROR_GROWTH = 5
# The stated accuracy is for the default design. With 256 design points, release 2's manual gives errors of a few tenths
# of a percent, in place of one. The tolerances of programs that set so few are this many times as wide.
COARSE = 4
# The same, for those whose price has an error of 0.33%. At three errors, two such prices lie 1.4% apart.
VERY_COARSE = 7

# Takes a pattern to the kinds of the last numbers on a line that holds it. The first pattern found counts.
# The kinds are those of SHARES, "error" and "miss", and two that may be any number: "size", which the engine picks,
# and "noise", which the release gave with no sure digit.
Kinds = Mapping[str, str]

# For lines that end in "label = figure".
LABELS: Kinds = {
    r"(error|half.width) =": "error",
    r"lower.bound =": "lower",
    r"upper.bound =": "upper",
    r"(design.points|bound.paths) =": "size",
    r"(sampled|in.sample).price =": "sampled",
    r"two-factor price =": "two-factor",
    r"rough price =": "rough",
    r"(price|(exercise|hold|intrinsic).value) =": "price",
    r"volumes? =": "volume",
    r"(sensitivities|correlation risk) =": "correlation",
    r"factor.vegas? =": "factor",
    r"(deltas|(pillar|asset) delta|delta [-\d]+) =": "bucket",
    r"(delta|vega|rho|theta) =": "greek",
    r"gamma =": "gamma",
    r"(parameter|uncertainty) =": "fitted",
    r"implied volatility =": "implied",
    r"miss =": "miss",
}
