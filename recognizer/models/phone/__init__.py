"""Words built from phone models, so that a word needs a pronunciation and no recording."""
