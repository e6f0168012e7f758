"""Every table, declared once: columns, meanings and checks."""
