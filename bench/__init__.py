"""Benchmarks. `python -m bench [NAME ...]` runs them and prints the manual's tables.

A benchmark is a module in this folder with a docstring and a function `run(options: Options) -> Iterable[Table]`.
What they share is in `bench.common`.
"""
