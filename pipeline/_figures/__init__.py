"""What all figures share. Each method describes its own."""
