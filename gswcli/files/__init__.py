"""Bytes to a table of text, with one module for each format."""
