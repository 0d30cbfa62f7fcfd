"""A study's size before there is a baseline. Only a pilot needs more than numpy and scipy."""
