"""What a run has to tell its user, gathered so that the maths never prints."""

from dataclasses import dataclass, field
from typing import Self


class Message(str):
    """It reads as the terminal shows it. A workbook or a document shows only its `finding`.

    So a flag, a key, and any cell of a person's record belong in its `remedy`.
    """

    finding: str
    remedy: str

    def __new__(cls, finding: str, remedy: str = "") -> Self:
        message = super().__new__(cls, f"{finding} {remedy}".rstrip())
        message.finding, message.remedy = str(finding), remedy
        return message

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.finding, self.remedy

    @classmethod
    def of(cls, text: str) -> "Message":
        return text if isinstance(text, Message) else cls(text)

    def within(self, place: str) -> "Message":
        return Message(f"{place}: {self.finding}", self.remedy)


@dataclass
class Log:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    first_months: dict[str, int] = field(default_factory=dict)  # of the warnings that bear only on later months

    @classmethod
    def of(cls, *logs: "Log") -> "Log":
        """A new one, which has been told all that these have."""
        joined = cls()
        for log in logs:
            joined.repeat(log)
        return joined

    def note(self, finding: str, remedy: str = "") -> None:
        text = Message(finding, remedy) if remedy else Message.of(finding)
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, finding: str, remedy: str = "", *, first_month: int | None = None) -> None:
        text = Message(finding, remedy) if remedy else Message.of(finding)
        if text not in self.warnings:
            self.warnings.append(text)
        if first_month is not None:
            self.first_months[text] = first_month

    def repeat(self, other: "Log") -> None:
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text, first_month=other.first_months.get(text))

    def until(self, month: int) -> "Log":
        """For a projection that is cut at `month`."""
        return Log([*self.notes], [text for text in self.warnings if self.first_months.get(text, month) <= month])
