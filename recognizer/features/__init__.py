"""Samples to frames: the front ends, endpoint detection, the VQ codebook and data augmentation."""
