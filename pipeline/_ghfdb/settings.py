"""The `ghfdb` table of the campaign file."""

GhfdbFields = dict[str, str | float]
