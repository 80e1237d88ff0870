"""Users' images, and playing them past the firmware.

- Taking them in: `images`, `pdf` and `captures` open files; `bed`, `page` and `scale` find the page and its size.
- Playing them: `replay` stands in for the sensor and the transport. With it, `crops` reads one string or column,
  `measure` reads marks, size and page numbers, and `sweep` and `line_pictures` search a page as each board would.
- `form_maker/` makes a form from one.
"""
