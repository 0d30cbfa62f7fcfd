"""One function for each command, which both the command line and the Python API call."""
