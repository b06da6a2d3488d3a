"""PRBFCT: from stays in prison to curves of the chance of still being inside."""
