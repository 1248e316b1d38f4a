from vorvel.cli import main

main()
