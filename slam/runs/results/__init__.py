"""The last step of a run, where frames and sentences are made."""
