"""Decoders as scikit-learn estimators of (trials, channels, times) in volts.

Modules load on first use, as listed in `__init__.pyi`: torch takes seconds to import.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
