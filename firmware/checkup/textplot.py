"""Lines and rows drawn in text, for a serial terminal."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.inspect.canvas import Canvas

_SHADES = " ..::++##"


def plot_line(line: bytearray, height: int = 12, width: int = 64) -> str:
    """Each column shows the range of its samples: solid up to the darkest, dotted up to the brightest."""
    step = max(1, len(line) // width)
    groups = [line[i : i + step] for i in range(0, len(line), step)]
    ranges = [(min(group), max(group)) for group in groups]
    rows = []
    for row in range(height - 1, -1, -1):
        level = 256 * row // height
        rows.append(
            "%3d |" % level + "".join(["#" if low > level else ":" if high > level else " " for low, high in ranges])
        )
    return "\n".join(rows) + "\n    +%s\n     min %d, max %d" % ("-" * len(ranges), min(line), max(line))


def draw_canvas(canvas: "Canvas") -> None:
    """Two pixels across and three down to a character."""
    px, width = canvas.px, canvas.width
    for y in range(1, canvas.height - 1, 3):
        at = y * width
        print("|" + "".join([_SHADES[max(px[i] & 15, px[i + 1] & 15)] for i in range(at, at + width, 2)]) + "|")
