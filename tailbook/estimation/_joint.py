"""To be written."""


class TailDependence:
    """To be written."""


def tail_dependence() -> None:
    """To be written."""
    raise NotImplementedError
