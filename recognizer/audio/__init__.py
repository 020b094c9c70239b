"""Files, streams and microphones to mono samples."""
