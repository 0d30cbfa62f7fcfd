"""Results drawn as terminal text, HTML, LaTeX and data files."""
