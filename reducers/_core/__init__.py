"""What every method builds on: the raw log, the result, errors, settings and quantities."""
