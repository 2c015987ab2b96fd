format: jb-book
root: book/index
chapters:
- file: notebooks/1-hospital-stay
- file: notebooks/2-time-to-first-meal
- file: notebooks/3-total-morphine
- file: notebooks/4-fatigue
