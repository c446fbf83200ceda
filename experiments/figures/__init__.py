"""Pictures of products and results, as matplotlib figures."""
