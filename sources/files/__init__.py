"""One reader for users' files: bytes to cells, cells to a dated table, a table to a dataset."""
