import sys

from headrace.batch.job_client import run_on_server

if (status := run_on_server(sys.argv[1:])) is None:
    from headrace.batch.jobs import main

    main(*sys.argv[1:])
sys.exit(status)
