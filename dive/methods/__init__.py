"""Arrays in, arrays out.

Studies lie on the last axis and every function broadcasts over the others, so one real
meta-analysis and a million simulated ones run the same code. A study whose effect or variance
is NaN is absent from its meta-analysis, and a meta-analysis that cannot be done gives NaN.
"""

from dive.methods.arms import arm_centres, median_from_mean, study_effects
from dive.methods.catalogue import CATALOGUE, LABELS
from dive.methods.curves import fit_families
from dive.methods.description import Arms, Centres, Effects, Settings
from dive.methods.direct import dive, dive_coefficients, satterthwaite_df
from dive.methods.heterogeneity import heterogeneity, prediction_interval, with_variances
from dive.methods.intervals import confidence_interval, critical_value, p_value
from dive.methods.inverse_variance import hartung_knapp, inverse_variance
from dive.methods.luo_wan import luo_wan
from dive.methods.median_bias import correct_centres, lending_terms, median_bias
from dive.methods.median_of_medians import median_of_medians
from dive.methods.multi_arm import combine_arms, counted_once
from dive.methods.quantile_estimation import FAMILIES, quantile_estimation
from dive.methods.recording import recording_unit
from dive.methods.robust import cap_weights, robust_regression, rve, small_study_test
from dive.methods.robust_dive import robust_dive
from dive.methods.rounding import rounding_variance, with_floor
from dive.methods.wald import wald_variance

__all__ = [
    "CATALOGUE",
    "FAMILIES",
    "LABELS",
    "Arms",
    "Centres",
    "Effects",
    "Settings",
    "arm_centres",
    "cap_weights",
    "combine_arms",
    "confidence_interval",
    "correct_centres",
    "counted_once",
    "critical_value",
    "dive",
    "dive_coefficients",
    "fit_families",
    "hartung_knapp",
    "heterogeneity",
    "inverse_variance",
    "lending_terms",
    "luo_wan",
    "median_bias",
    "median_from_mean",
    "median_of_medians",
    "p_value",
    "prediction_interval",
    "quantile_estimation",
    "recording_unit",
    "robust_dive",
    "robust_regression",
    "rounding_variance",
    "rve",
    "satterthwaite_df",
    "small_study_test",
    "study_effects",
    "wald_variance",
    "with_floor",
    "with_variances",
]
