"""Tables, figures and HTML pages."""

import sys
from importlib import import_module

#: Users' claims, tables and figures may import these modules by their earlier names.
MOVED = {
    "phasemi.report.claim": "phasemi.claims.kinds",
    "phasemi.report.labels": "phasemi.titles",
    "phasemi.report.scores": "phasemi.scores",
}
for _earlier, _present in MOVED.items():
    sys.modules[_earlier] = globals()[_earlier.rpartition(".")[2]] = import_module(_present)
