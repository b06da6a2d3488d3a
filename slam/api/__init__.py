"""The public functions: read, compute, and return frames. `slam` exports them."""
