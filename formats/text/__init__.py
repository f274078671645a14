"""What the readers of text share: decoding, cells, tables and sums of products."""
