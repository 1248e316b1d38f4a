"""The trading rules, in plain Python: messages and a clock in, order events and trades out.

Prices and quantities are whole numbers of their smallest step, and times are microseconds since 1970.
Zero and the empty string stand for a value that was not given.
"""
