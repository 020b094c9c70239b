"""A local web page that records a corpus, trains on it and tries the model."""
