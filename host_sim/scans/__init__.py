"""Takes scans as scanners make them: PDFs, a page anywhere on the bed, either way up, and false resolution tags."""
