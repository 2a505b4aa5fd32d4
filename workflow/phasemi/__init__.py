"""Phase synchrony in motor-imagery EEG."""

__version__ = "0.1.0"
