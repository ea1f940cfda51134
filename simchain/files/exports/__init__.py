"""What the readers of sales, stock and open orders share.

An `Export` is a table as its owner describes it (`export`), and a `Survey` is one of its files being read (`survey`).
Headings say what a column may be (`meanings`, `words`, `signs`). `rows` settles which rows count, and `units` what an
amount is counted in. Whatever could be read in two ways is a `Doubt`, with the lines that settle it (`doubts`).
"""
