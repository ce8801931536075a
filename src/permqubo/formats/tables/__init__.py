"""The one reader that turns text into a table with its header and labels.

`Sheet` parts the text into cells. `Table` finds the titles and the header. `block_of` finds what
names the rows, and takes off remarks and totals. The formats only interpret the result.
"""
