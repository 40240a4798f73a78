"""Typed settings, one module a method.

They stand apart from the fits, and import no numerical library, so that a campaign file can be
checked in a fraction of a second.
"""
