"""Rows of terms and squares of numbers, as text, arrays or spreadsheets.

Most modules here are one format, with `recognise` and `read`, and `dumps` if we write it. Read
`termlist.py` first. `tensors.py` says what the entries of any matrix or tensor mean, and
`workbook.py` turns a sheet into text for the others.
"""
