"""The page at /: plain ES modules on the public API, with nothing from outside."""
