"""The route to lmfit, the propagation of errors, and robust screens."""
