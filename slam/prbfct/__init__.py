"""PRBFCT, the first 1978 program (Appendix A): from status and release records to curves.

Sentences are put in `classes`, stays get `weights` by year of admission, `q_over_r` counts Q(t) and R(t), and
`curves` holds P(t) with its mean and median. `job_1978` runs those steps on a tape. `product_limit` is the one
addition: a later estimator of the same curves.
"""
