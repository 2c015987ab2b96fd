# Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
# False, rounding: 1.0, weight_cap: 5, measure: median.
format: 1
file: turned.csv
transpose: true
columns: {study: Paper, n: Patients, median: Incubation}
