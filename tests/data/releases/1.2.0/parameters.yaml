data: studies.csv
where: [outcome=stay]
trial: trial
method: [dive, qe-re]
subgroup: setting
moderator: [age]
show: [setting]
level: 0.9
outcome: Stay
unit: days
