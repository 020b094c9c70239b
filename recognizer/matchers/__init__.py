"""Scoring frames against each word, with whole-word HMMs, templates or phones."""
