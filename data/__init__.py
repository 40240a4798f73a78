"""The example campaign. Every log in it is simulated."""
