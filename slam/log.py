"""What a run has to tell its user, gathered so that the maths never prints."""

from dataclasses import dataclass, field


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

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str, first_month: int | None = None) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
        if first_month is not None:
            self.first_months[text] = first_month

    def repeat(self, other: "Log") -> None:
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text, other.first_months.get(text))

    def until(self, month: int) -> "Log":
        """For a projection that is cut at `month`."""
        return Log([*self.notes], [text for text in self.warnings if self.first_months.get(text, month) <= month])
