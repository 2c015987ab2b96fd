# Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
# True, rounding: 1.0, weight_cap: 5, trial: shared control.
format: 1
file: merged_control.xlsx
headings: [1]
define:
  shared control:
    Adelaide 2000 (row 2): [row=2-3]
columns: {study: study, n_g1: n_g1, median_g1: median_g1, q1_g1: q1_g1, q3_g1: q3_g1, n_g2: n_g2,
  median_g2: median_g2, q1_g2: q1_g2, q3_g2: q3_g2}
trial: shared control
