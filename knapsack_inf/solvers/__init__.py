"""The four questions that can be asked of a stream."""
