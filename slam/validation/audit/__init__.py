"""Audits that compare the figures in each model's publication with the figures that this package computes."""
