"""Published figures set beside computed ones."""
