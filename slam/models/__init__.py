"""The four later models. None imports another."""
