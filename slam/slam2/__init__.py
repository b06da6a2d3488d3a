"""SLAM2, the second 1978 program (Appendix B): from curves and admissions to a monthly population.

The steps are those of the report's "General Description":

1. `regression`: each year's admissions, from the population at risk and unemployment.
2. `spread`: those totals take the months and classes of a base year.
3. `cohorts`: each person adds P(t) to each later month, conditional on time served and any mandatory minimum.
4. `flows`: releases are what balances population and admissions.
5. `adjustments`: the new gain-time law and the calendar move releases between months.
6. `engine`: rounding, contract jail beds, the jail backlog, and the zero base.

`florida` holds the listing's constants, and `job_1978` runs the steps on a tape.
"""
