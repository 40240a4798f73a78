"""What the methods that have corrections share: their side files, and their figures."""
