# What the sheet holds, and how to analyse it. Check every line, and keep the outcomes you want.
# Name a column by its heading or its letter. The book's page on plans has every key.
# Intervention minus comparator: 3 studies
format: 1
file: repeated_blocks.csv
headings: [1]
columns: {study: RefID, n_g1: Total Intervention (n), median_g1: median (column F), iqr_g1: IQR (column
    G), n_g2: Total comparator(n), median_g2: median (column H), iqr_g2: IQR (column I)}
groups: [Intervention, comparator]
outcome: Outcome
# Keys that you may need, at the top or within an outcome:
#   where: [design~random, year>=2010]            the rows that count
#   arms: {g1: [arm=drug], g2: [arm=placebo]}     if a row is an arm; then name n and median once
#   groups: [drug, placebo]                       the effect is the first minus the second
#   spread: iqr                                   what the brackets in "15 (8-22)" hold
#   convert: [{where: [unit=hours], divide: 24}]  rows in another unit
#   means: [statistic~mean]                       rows whose "median" is a mean
#   amend: [{cell: G5, value: 8, why: A slip}]    a correction; the sheet is never edited
