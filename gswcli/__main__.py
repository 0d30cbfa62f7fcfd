"""python -m gswcli"""

from gswcli.cli.main import main

if __name__ == "__main__":
    main()
