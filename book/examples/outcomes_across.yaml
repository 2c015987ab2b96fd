format: 1
file: outcomes_across.csv
headings: [1, 2]
columns: {study: Paper, n_g1: Drug n, n_g2: Placebo n}
groups: [drug, placebo]
amend:
  - {study: Trial 2, column: Placebo Stay, was: 80, value: 8, why: A typing slip}
outcomes:
  - outcome: Hospital stay
    unit: days
    columns: {median_g1: Drug Stay, median_g2: Placebo Stay}
  - outcome: Blood loss
    unit: ml
    columns: {median_g1: Drug Blood loss, median_g2: Placebo Blood loss}
