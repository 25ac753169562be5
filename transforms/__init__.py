"""Frames in, frames out: raw files, car histories and the output tables."""
