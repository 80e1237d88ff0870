"""Makes a form from one scan of a page.

`outline` finds the page in the image, `features` finds the lines and words on it, `rows` finds the rows among those,
and `draft` writes the form and says which of its figures were measured.
"""
