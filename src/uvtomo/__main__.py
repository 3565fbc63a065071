"""``python -m uvtomo`` is the ``uvtomo`` command."""

from uvtomo.cli import main

main()
