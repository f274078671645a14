"""Rows of terms and squares of numbers, as text, arrays or spreadsheets."""
