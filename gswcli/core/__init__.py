"""Kernels, matching, the walk and random streams: arrays in, arrays out."""
