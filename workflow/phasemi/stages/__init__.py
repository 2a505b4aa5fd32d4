"""The stages that studies share. `base.py` says what a stage is.

Planning imports these modules, so a stage imports its heavy libraries inside `run`.
"""
