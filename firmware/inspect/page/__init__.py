"""The sweep of a whole page, on any board: which rows hold ink, anywhere across it, whether or not it can be read.

picture   keeps the sweep's lines in grey
evidence  finds the samples of a row that are dark or sharp
glance    says from those what the row holds
ruling    finds where the page's ruled lines lie
design    is what a book prints on every page, and `marking` makes one
credence  doubts ink that reads better mirrored or upside down
"""
