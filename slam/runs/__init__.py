"""One run from start to end. Begin with `flow.run`."""
