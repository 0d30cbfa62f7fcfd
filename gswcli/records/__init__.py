"""What gsw stores about a study: JSON documents, and digests of its data."""
