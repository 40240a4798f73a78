"""Numbers and names as people, TOML and spreadsheets spell them."""
