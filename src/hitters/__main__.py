from hitters.cli.main import main

main()
