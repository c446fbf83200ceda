"""Constants of the Gaussian distribution, for robust spreads and for intervals."""

MAD_TO_SIGMA = 1.4826
"""The standard deviation over the median absolute deviation."""

NORMAL_90, NORMAL_95 = 1.6449, 1.96
"""The half-widths of the central 90% and 95% intervals, in standard deviations."""
