# Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
# False, rounding: 1.0, weight_cap: 5.
format: 1
file: before_edit.csv
amend:
- {cell: D6, value: '5', why: A typing slip}
columns: {study: Study, n_g1: n drug, median_g1: Stay drug, n_g2: n control, median_g2: Stay control}
where: [row!=3]
