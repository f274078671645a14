"""From stored rows to scores, summaries and comparisons."""
