"""The one table reader.

`delimited` (with `lines`), `workbook` and `las` each turn a file into a `Grid` of cells, with
`layout` to find the header. `log` then makes the raw dataset, in these steps:

1. `stated` finds units that stand apart from the names.
2. `picks` and `roles` say which column is what, with the vocabulary of `headers`.
3. `quantities` reads numbers in their `column_units`, and `clock` reads times.
4. `rows` keeps the rows that are samples.
5. `samples` parts them by `labels`, and puts them in `order`.
6. `unread` accounts for the columns that are left.

`fixes` makes a navigation table of a grid instead.
"""
