"""What each chart shows, as plain data that both the pages and matplotlib draw.

The pages have small scripts of their own for that. A plotting library's bundle would add 5 MB to
every page, treat population names as HTML, and not work from the keyboard.
"""
