"""What each command shows, and drawing it in a terminal."""
