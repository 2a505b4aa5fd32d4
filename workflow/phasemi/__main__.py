import sys

from phasemi.cli import main

sys.exit(main())
