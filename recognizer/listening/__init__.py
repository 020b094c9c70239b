"""Finding the words in a stream: stretches are proposed, judged as clips, and reported once each."""
