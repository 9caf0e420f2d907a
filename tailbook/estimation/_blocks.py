"""To be written."""


def block_maxima() -> None:
    """To be written."""
    raise NotImplementedError
