"""Files in and out: a module for each format, and `reading` to tell which one a file is."""
