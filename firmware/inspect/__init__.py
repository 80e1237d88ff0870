"""Pure logic: scan lines and positions in, findings out. Nothing here touches a device or a clock.

- The line path: `gather`, `paper`, `linepath`, and its plain twin `reference`.
- Finding the row: `page/`, and with the whole line in view `line/`. The published search is `runs` and `search`.
- Finding a string: `canvas`, `strips`, `row`, `coarse`.
- Reading it by models: `cells`, `sampler`, `match`, `models`, `font`, `teach`, `pagenumber`; by the network: `reader/`.
- Grading it: `grade`, `coverage`, `strokes`, `deadpin`. Whose book it is: `owner/`.
- The book: `form`, `gathering`, `grid`, `marks`, `size`.
- Shared: `settings`, `workspace`, `arithmetic`.
"""
