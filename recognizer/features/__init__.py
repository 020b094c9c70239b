"""Samples to frames: MFCC, LPC, deltas and the VQ codebook."""
