"""What the searches for a division and for tours share."""
