"""Numerical building blocks that know no statistics. Internal: names may change."""
