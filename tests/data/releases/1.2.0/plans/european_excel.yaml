format: 1
file: european_excel.csv
encoding: cp1252
headings: [3]
skip: ['13']
columns: {study: STUDY, n_g1: N G1, median_g1: MEDIAN G1, q1_g1: Q1 G1, q3_g1: Q3 G1, n_g2: N G2,
  median_g2: MEDIAN G2, q1_g2: Q1 G2, q3_g2: Q3 G2}
groups: [group 1, group 2]
method: [rve]
correct_bias: true
