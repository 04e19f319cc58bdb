from bci_cli._main import main

main()
