"""PhysioNet, BCI IV-2a, Cho 2017 and MOABB's datasets, with their downloads and caches."""
