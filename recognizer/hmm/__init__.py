"""Hidden Markov models. Nothing here knows of audio or words."""
