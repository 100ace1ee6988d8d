"""The one problem type, its constructors, and the catalogue of examples."""
