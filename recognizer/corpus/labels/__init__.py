"""The label files of other tools: HTK, Praat, Audacity and Kaldi."""
