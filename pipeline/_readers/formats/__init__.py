"""The formats. Each module here is one, and says so in its ``READER``.

A format has its module's name, with hyphens for underscores.
"""
