"""What a visitor has chosen, and how that travels in a URL or as Python."""
