# A made-up review of early walking after surgery. None of its trials exists.
format: 1
file: made_up_review.csv
columns:
  study: Study
  n_g1: n walking
  median_g1: Walking
  n_g2: n usual
  median_g2: Usual care
spread: iqr
groups: [early walking, usual care]
where: [Design=randomised]
amend:
  - {study: E stay, column: n walking, was: 110, value: 112, why: A made-up erratum}
named_rows:
  E stay: {Study: Made-up E, Outcome: stay}
better: lower
sort: Year
outcomes:
  - outcome: Hospital stay
    where: [Outcome=stay]
    unit: days
    subgroup: Surgery
  - outcome: Time to first meal
    where: [Outcome=first meal]
    unit: hours
    show: [Risk of bias]
  - outcome: Total morphine
    where: [Outcome=morphine]
    unit: mg
    measure: ratio
  - outcome: Fatigue
    where: [Outcome=fatigue]
    unit: points
