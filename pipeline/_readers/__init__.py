"""Files to raw datasets. `registry` holds the table of readers.

Nothing is imported here, so that planning can use `settings`, `source` and `text` without loading
a numerical library.
"""
