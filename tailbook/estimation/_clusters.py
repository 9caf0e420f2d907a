"""To be written."""


class ExtremalIndex:
    """To be written."""


def extremal_index() -> None:
    """To be written."""
    raise NotImplementedError


def decluster() -> None:
    """To be written."""
    raise NotImplementedError
