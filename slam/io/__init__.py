"""Reading and writing: tables, dates, sentences, tapes and run files."""
