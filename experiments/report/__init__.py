"""What people read of a comparison: tables, words, figures and the page that holds them.

Read `overview.py` first. It gathers a group's verdict, table of quality and table of costs, for the
terminal and the page alike; `groups.py` says which problems form a group. `details.py` has all the
rest, `page.py` writes report.html, and `folder.py` every file of a folder. A table is a
`ReportTable` from `grids.py`, and `pictures.py` chooses the figures.
"""
