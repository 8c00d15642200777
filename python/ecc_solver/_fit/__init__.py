"""Least squares. `curve` and `squares` read SciPy's two calls, `search` runs the native search, and
`uncertainty` says how well its answer is determined.
"""
