"""Exact steps that shrink a problem before any search."""
