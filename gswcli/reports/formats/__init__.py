"""Tables as the bytes of each kind of file."""
