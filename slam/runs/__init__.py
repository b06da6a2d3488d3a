"""The steps of each command: settle the request, read, compute, and put the result together."""
