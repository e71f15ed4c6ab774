"""Every accepted particle: fixed-size records in two files, and the rest in SQLite."""
