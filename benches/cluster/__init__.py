"""What a cluster gains, and what a large scan costs. It writes docs/clusters.md."""
