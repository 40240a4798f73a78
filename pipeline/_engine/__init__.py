"""Plans a run, does its jobs, and keeps the ledger."""
