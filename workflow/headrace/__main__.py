from headrace.app.cli import main

main()
