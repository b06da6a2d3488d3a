"""The three-strikes multistate life table (Schmertmann, Amankwaa and Long, 1998)."""
