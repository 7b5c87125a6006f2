import sys

from headrace.batch.jobs import main

sys.exit(main(*sys.argv[1:]))
