"""Paragraphs for a paper's methods and for a registry."""
