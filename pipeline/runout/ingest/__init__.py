"""From the bytes of an export to text rows, then to typed rows and problems."""
