"""The steps from tables of counts to one series for each separate group."""
