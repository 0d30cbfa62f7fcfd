"""A replication package: a confidential part with everything, and a public part with the least."""
