from elchase.cli.main import main

main()
