from mgframe._cli.main import main

main()
