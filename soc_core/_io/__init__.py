"""Reading and writing problem files, one module a format."""
