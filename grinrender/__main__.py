from grinrender.cli import main

main(prog_name="grinrender")
