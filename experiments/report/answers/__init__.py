"""Showing an answer, in the terminal and on the page. `kinds.py` chooses a view by a problem's aim and form.

An aim has a file with an `AnswerView`, and a form of points has one with a `PointView`. They import pandas and
Matplotlib only where they need them, since one run may take a second.
"""
