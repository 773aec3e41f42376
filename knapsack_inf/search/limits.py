"""Why a search may have to stop without a proof. Users see each as a `SearchLimitError`."""

from knapsack_inf.errors import SearchLimitError

_INTERRUPTED = "the timeout passed while the enumerator was looking for an item"


class LimitReached(SearchLimitError):
    """The search must stop. Its budget turns this into an error that says how far it came."""

    advice = "raise max_evaluations"

    @classmethod
    def advising(cls, words: str, advice: str = "") -> "LimitReached":
        """Return a limit that more evaluations would not lift."""
        limit = cls(words)
        limit.advice = advice
        return limit


class OutOfTime(LimitReached):
    """The timeout has passed. The default words are those of an `Alarm`."""

    advice = "raise timeout"

    def __init__(self, words: str = _INTERRUPTED) -> None:
        super().__init__(words)


class Stalled(LimitReached):
    """The ceiling cannot fall any further, however long the search goes on."""

    advice = ""

    def __init__(self, reason: str, remedy: str = "") -> None:
        super().__init__(f"{reason}: {remedy}" if remedy else reason)
        self.reason, self.remedy = reason, remedy


class Stopped(LimitReached):
    """The caller's callback has raised `StopIteration`."""

    advice = ""


def unproved(message: str, limit: LimitReached) -> SearchLimitError:
    """Return the error that users see for a limit."""
    error = SearchLimitError(message, limit.partial)
    error._limit = type(limit)
    return error


def stopped_by(error: SearchLimitError, limit: type[LimitReached]) -> bool:
    """Say whether an error is, or explains, one kind of limit."""
    return issubclass(error._limit or type(error), limit)
