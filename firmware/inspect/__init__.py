"""Pure logic: pictures, or scan lines and positions, in; findings out. Nothing here touches a device or a clock.

- Board `tcd1208`'s picture of a row, and all that is made of it: `picture/`. Its networks run on `network`.
- The line path: `gather`, `paper`, `linepath`, its plain twin `reference`, and `selftest`.
- The sweep of a page: `page/`. The published search is `runs` and `search`.
- Finding one string: `canvas`, `strips`, `stored_row`, `coarse`.
- Reading it by models: `cells`, `sampler`, `match`, `models`, `font`, `teach`, `pagenumber`; by the network: `reader/`.
- Grading it: `one_string`, `grade`, `coverage`, `strokes`, `deadpin`. `grades` has what holds for a whole line too.
- Whose book it is: `owner/`.
- The book: `form`, `gathering`, `grid`, `marks`, `size`.
- Shared: `text`, `settings`, `workspace`, `arithmetic`.
"""
