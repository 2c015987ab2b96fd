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
  - outcome: Hospital stay
    unit: days
    where: [Design=randomised, Outcome=stay]
    subgroup: Surgery
    method: [rve]
    correct_bias: true
    rounding: 1.0
    weight_cap: 5
    measure: difference
    level: 0.95
  - outcome: Time to first meal
    unit: hours
    where: [Design=randomised, Outcome=first meal]
    show: [Risk of bias]
    method: [rve]
    correct_bias: true
    rounding: 1.0
    weight_cap: 5
    measure: difference
    level: 0.95
  - outcome: Total morphine
    unit: mg
    where: [Design=randomised, Outcome=morphine]
    method: [rve]
    correct_bias: false
    rounding: 1.0
    weight_cap: 5
    measure: ratio
    level: 0.95
  - outcome: Fatigue
    unit: points
    where: [Design=randomised, Outcome=fatigue]
