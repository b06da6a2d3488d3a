"""The written report and the fiscal note: what each says, and how that goes into Word."""
