class Refusal(Exception):
    """Something that the product will not do, with the reason in the user's words."""

    def __init__(self, reason: object) -> None:
        super().__init__(str(reason))


class Overtaken(Exception):
    """What a long calculation started from was changed by someone else before it could be stored."""


class Conflict(Refusal):
    """Someone else acted first. The reason says what they did."""
