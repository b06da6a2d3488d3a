"""What a run has to tell its user, gathered so that the maths never prints."""

from dataclasses import dataclass, field


@dataclass
class Log:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    echo: "Log | None" = None  # is told everything too

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
        if self.echo:
            self.echo.note(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
        if self.echo:
            self.echo.warn(text)

    def repeat(self, other: "Log") -> None:
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text)
