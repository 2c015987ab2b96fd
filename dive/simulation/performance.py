"""Replicates in, performance figures with their Monte Carlo errors out."""

from collections.abc import Mapping

import numpy as np

from dive.methods import confidence_interval
from dive.methods.arrays import Array

#: The eight columns of the paper's tables.
PAPER_FIGURES = {
    "point_bias_pct": "Point %Bias",
    "point_mse_pct": "Point %MSE",
    "variance_bias_pct": "Variance %Bias",
    "variance_mse_pct": "Variance %MSE",
    "z_coverage": "z coverage",
    "z_width": "z width",
    "t_coverage": "t coverage",
    "t_width": "t width",
}


def mean_and_mcse(values: Array) -> tuple[float, float]:
    """The mean over replicates, and its Monte Carlo SE, which is SD / √R."""
    if len(values) < 2:
        return (float(values[0]) if len(values) else np.nan), np.nan
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def performance(fields: Mapping[str, Array], truth: float, level: float) -> dict[str, float]:
    """One method in one scenario, over the replicates in which it gave a result."""
    succeeded = np.isfinite(fields["estimate"])
    run = {name: values[succeeded] for name, values in fields.items()}
    error = run["estimate"] - truth
    relative = error / (truth or np.nan)
    variance_error = run["variance"] / run["target_variance"] - 1
    terms = {
        "point_bias_pct": 100 * relative,
        "point_mse_pct": 100 * relative**2,
        "variance_bias_pct": 100 * variance_error,
        "variance_mse_pct": 100 * variance_error**2,
    }
    freedom: dict[str, Array | float] = {
        "z": np.inf,
        "t": run["n_used"] - 1,
        "satterthwaite": run["effective_df"],
    }
    # The columns for a method that gives its own limits.
    own = "z" if np.isnan(run["effective_df"]).all() else "satterthwaite"
    for name, df in freedom.items():
        low, high = confidence_interval(run["estimate"], run["variance"], df, level)
        if name == own and np.isfinite(run["sign_low"]).any():
            low, high = run["sign_low"], run["sign_high"]
        terms[f"{name}_coverage"] = np.where(
            np.isnan(low), np.nan, (low <= truth) & (truth <= high)
        )
        terms[f"{name}_width"] = high - low
    terms |= {"point_bias": error, "point_mse": error**2}
    figures = {name: mean_and_mcse(values) for name, values in terms.items()}
    return (
        {name: mean for name, (mean, _) in figures.items()}
        | {f"{name}_mcse": mcse for name, (_, mcse) in figures.items()}
        | {"true_effect": truth, "replicates": len(succeeded), "failed": int((~succeeded).sum())}
    )
