"""Warnings and notes. Code tells them apart by their kind, never by their words."""

from collections.abc import Iterable, Mapping
from typing import Any

#: The point lies below α_c. A table of many points shows this in the point's row.
NOT_ERGODIC = "not-ergodic"
NO_REPEAT = "no-repeat"
NO_THEORY = "no-theory"
NOT_EQUILIBRATED = "not-equilibrated"
PARTIAL = "partial"
SKEWED = "skewed-samples"


class Message(str):
    """A warning or a note: an ordinary string that also has a kind.

    A sweep prints one line for each kind, however the numbers in the texts differ. Wherever a
    plugin gives a warning, a plain string will do too, and each text then gets its own line.

    Args:
        text: What the user reads.
        kind: A short name that all messages with this cause share, such as "short-window".

    Example:
        >>> warning = mgframe.Message("the field 5 is too large", kind="large-field")
        >>> warning == "the field 5 is too large", warning.kind
        (True, 'large-field')
    """

    kind: str

    def __new__(cls, text: str, kind: str) -> "Message":
        message = super().__new__(cls, text)
        message.kind = str(kind)
        return message

    def __reduce__(self) -> tuple[type["Message"], tuple[str, str]]:
        return Message, (str(self), self.kind)


class Finding(Message):
    """A message that matters only to a reader of certain numbers, which may be none."""

    numbers: frozenset[str]

    def __new__(cls, text: str, kind: str, numbers: Iterable[str] = ()) -> "Finding":
        finding = str.__new__(cls, text)
        finding.kind, finding.numbers = kind, frozenset(numbers)
        return finding

    def __reduce__(self) -> tuple[Any, ...]:
        return Finding, (str(self), self.kind, self.numbers)


def concerns(text: str, numbers: Iterable[str]) -> bool:
    """Whether someone who sees only these numbers needs the message."""
    return not isinstance(text, Finding) or not text.numbers.isdisjoint(numbers)


def kind_of(text: str) -> str | None:
    return text.kind if isinstance(text, Message) else None


def warnings_to_json(warnings: Iterable[str]) -> dict[str, list[Any]]:
    """Two entries for a file or a document. JSON would drop the kinds, so they get their own."""
    warnings = list(warnings)
    return {"warnings": list(map(str, warnings)), "warning_kinds": list(map(kind_of, warnings))}


def warnings_from_json(stored: Mapping[str, Any]) -> list[str]:
    """The reverse. Files from before there were kinds give plain strings."""
    texts = stored["warnings"]
    kinds = stored.get("warning_kinds") or [None] * len(texts)
    return [Message(text, kind) if kind else text for text, kind in zip(texts, kinds, strict=True)]
