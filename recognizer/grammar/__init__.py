"""Templates to a graph of words, and a path through that graph to an intent and slots."""
