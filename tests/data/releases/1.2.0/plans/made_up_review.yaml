format: 1
file: made_up_review.csv
amend:
- {cell: G11, value: '112', why: A made-up erratum corrects the size}
columns: {study: Study, n_g1: n walking, median_g1: Walking, n_g2: n usual, median_g2: Usual care}
groups: [early walking, usual care]
spread: iqr
better: lower
sort: Year
outcomes:
  # Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
  # True, rounding: 1.0, weight_cap: 5.
  - outcome: Hospital stay
    unit: days
    where: [Design=randomised, Outcome=stay]
    subgroup: Surgery
  # Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
  # True, rounding: 1.0, weight_cap: 5.
  - outcome: Time to first meal
    unit: hours
    where: [Design=randomised, Outcome=first meal]
    show: [Risk of bias]
  # Advice may improve. To keep the analysis that was recommended, add method: rve, correct_bias:
  # False, rounding: 1.0, weight_cap: 5, measure: ratio.
  - outcome: Total morphine
    unit: mg
    where: [Design=randomised, Outcome=morphine]
    measure: ratio
  - outcome: Fatigue
    unit: points
    where: [Design=randomised, Outcome=fatigue]
