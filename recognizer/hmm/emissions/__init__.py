"""State densities. Each scores frames, accumulates statistics and updates from them."""
