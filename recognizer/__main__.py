from recognizer.cli import main

main(prog_name="recognizer")
