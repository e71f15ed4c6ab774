from streamrecon.cli import main

main()
