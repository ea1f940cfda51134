"""What the readers of sales, stock and open orders share.

An `Export` is a table as its owner describes it (`export`), and a `Survey` is one of its files being read (`survey`).
Headings say what a column may be (`meanings`, `signs`). Rows that do not count are settled in `rows` and `states`, and
units in `units`. Whatever could be read in two ways is a `Doubt`, with the lines that settle it (`doubts`).
"""
