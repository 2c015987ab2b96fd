# Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
# False, rounding: 1.0, weight_cap: 5.
format: 1
file: sep_line.csv
headings: [2]
columns: {study: Paper, n_g1: n drug, median_g1: median drug, n_g2: n placebo, median_g2: median placebo}
where: [row!=4]
groups: [drug, placebo]
