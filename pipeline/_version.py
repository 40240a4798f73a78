"""The versions that a product records."""

VERSION = "0.1.0"
FORMAT_VERSION = 1
