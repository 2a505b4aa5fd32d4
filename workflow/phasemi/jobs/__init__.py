"""The entry points that rules call. Each reads its files, calls the package, and writes.

An entry takes `out`, the path of its outputs without their suffixes, then its inputs and its
settings by name.
"""
