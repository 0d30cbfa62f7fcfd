"""The sets of files that commands write, built whole in memory."""
