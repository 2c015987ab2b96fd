# Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
# False, rounding: 1.0, weight_cap: 5.
format: 1
file: namesakes.csv
headings: [1]
define:
  trial number:
    '1': ['row=2-3,6-11']
    '2': [row=4-5]
columns: {within: trial number, arm: arm, study: study, n: n, median: median}
arms:
  g1: [arm=drug]
  g2: [arm=placebo]
groups: [drug, placebo]
