"""The papers' simulations, redrawn, and their claims, measured.

Each paper's module has `run(out, progress)`, which writes `<paper>-*.png` into `out` and returns its claims.
"""
