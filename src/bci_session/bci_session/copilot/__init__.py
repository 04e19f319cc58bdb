"""Joins the menu to the arm: says what may be offered, and passes on what is chosen."""
