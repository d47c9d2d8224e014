from grinrender.cli import run

run()
