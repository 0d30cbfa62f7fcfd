"""Digests, plans, manifests and their verification."""
