"""From records or counts to an outlook."""
