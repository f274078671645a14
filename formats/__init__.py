"""Problems in and out: files of many formats, and the objects of other libraries.

Read `reading.py` first. It asks each format in `catalogue.py` whether a file is of that format, and
calls the reader of the one that fits. `objects.py` reads objects in Python, and `writing.py` writes
files. `own.py` is our own JSON. The other formats are in the subfolders, over the helpers in
`text/`.
"""
