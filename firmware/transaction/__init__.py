"""One book, from the entry and back. `steps` is the transaction; the others are what it leans on."""
