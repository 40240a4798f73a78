"""What starts work: Prefect flows, schedules and the command line."""
