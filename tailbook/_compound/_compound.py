"""To be written."""


class Compound:
    """To be written."""
