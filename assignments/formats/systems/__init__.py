"""One module for each conference system or family of files."""
