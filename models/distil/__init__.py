"""The recipe of the small network that spots words for a model on Whisper."""
