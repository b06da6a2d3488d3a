"""Future admissions: what a method is given, the trends that it finds, and the methods."""
