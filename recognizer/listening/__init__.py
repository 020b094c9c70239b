"""A stream to the words in it: stretches are proposed, judged as clips, and reported once each."""
