"""What someone would write with each of the other tools. None of it uses the recognizer."""
