"""The pretrained networks: where their weights come from, and their forward passes in NumPy."""
