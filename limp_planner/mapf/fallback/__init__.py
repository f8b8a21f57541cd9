"""What answers when LIMP's three stages have not."""
