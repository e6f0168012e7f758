"""What people have decided about orders and warnings: the store, and what of it still stands."""
