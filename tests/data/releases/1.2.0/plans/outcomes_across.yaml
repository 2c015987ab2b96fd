format: 1
file: outcomes_across.csv
headings: [1, 2]
amend:
- {cell: F4, value: '8', why: A typing slip}
groups: [drug, placebo]
columns: {study: A, n_g1: B, n_g2: E}
outcomes:
  # Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
  # False, rounding: 1.0, weight_cap: 5.
  - outcome: Hospital stay
    unit: days
    columns: {median_g1: C, median_g2: F}
  # Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
  # False, rounding: 20.0, weight_cap: 5.
  - outcome: Blood loss
    unit: ml
    columns: {median_g1: D, median_g2: G}
