"""Values as HTML, LaTeX, CSV and typed text. Nothing here is a widget."""
