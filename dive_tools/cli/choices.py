"""What the flags accept. These are copies, so that --help need not wait for NumPy.

A test holds each equal to its original.
"""

METHODS = (
    "dive",
    "qe-re",
    "qe-fe",
    "median-of-medians",
    "weighted-median",
    "luo-wan",
    "rve",
    "wald-re",
    "robust-dive",
)
OPTIONS = {
    "interval": ("t", "z", "satterthwaite", "hartung-knapp"),
    "tau2": ("dl", "reml"),
    "density_at": ("reported", "fitted"),
    "direction": ("g1_minus_g2", "g2_minus_g1"),
    "measure": ("difference", "ratio", "median"),
}
SPREADS = ("iqr", "range")
REPLICATES, SEED = 1000, 2026
