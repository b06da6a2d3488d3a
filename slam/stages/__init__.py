"""Prison, parole, probation and jail: who moves between them, and how a bill's effect follows those people."""
