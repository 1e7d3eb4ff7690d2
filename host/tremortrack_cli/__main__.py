import sys

from tremortrack_cli.main import main

sys.exit(main())
