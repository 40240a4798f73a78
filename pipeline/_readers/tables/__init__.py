"""The one table reader.

`delimited`, `workbook` and `las` each turn a file into a `Grid` of cells, with `layout` to find
the header. `roles` says which column is what, `numbers` and `stamps` read the cells, `clock` puts
the rows in order, and `log` makes the raw dataset.
"""
