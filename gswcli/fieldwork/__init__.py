"""What goes to the field after the draw."""
