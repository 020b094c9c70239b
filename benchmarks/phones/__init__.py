"""`python -m benchmarks.phones`: the figures of docs/phones.md."""
