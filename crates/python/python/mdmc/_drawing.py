"""Small diagrams as SVG, with a row for each level."""

from collections import defaultdict

COLUMN = 80
ROW = 64
RADIUS = 11
MARGIN = 24
LEGEND = 56
#: The label of an edge stands this far along it, so that those of one node do not meet.
LABEL_SHARE = 0.42


def svg(nodes: list[tuple[int, list[tuple[int, int]]]]) -> str:
    """Each node is its level, and the value and the child of each edge. The first is the terminal."""
    rows: dict[int, list[int]] = defaultdict(list)
    for number, (level, _) in enumerate(nodes):
        rows[level].append(number)
    width = COLUMN * max(map(len, rows.values()))
    places = {
        number: (LEGEND + width * (position + 0.5) / len(row), MARGIN + ROW * level)
        for level, row in rows.items()
        for position, number in enumerate(row)
    }
    lines, marks = [], []
    for number, (_, edges) in enumerate(nodes):
        x, y = places[number]
        values: dict[int, list[int]] = defaultdict(list)
        for value, child in edges:
            values[child].append(value)
        for child, own in values.items():
            to_x, to_y = places[child]
            lines.append(f'<line x1="{x:.0f}" y1="{y}" x2="{to_x:.0f}" y2="{to_y}" stroke="gray"/>')
            marks.append(_text(x + LABEL_SHARE * (to_x - x), y + LABEL_SHARE * ROW, _ranges(own)))
        fill = "white" if number else "black"
        marks.append(f'<circle cx="{x:.0f}" cy="{y}" r="{RADIUS}" fill="{fill}" stroke="black"/>')
    levels = nodes[0][0]
    marks += [_text(LEGEND / 2, MARGIN + ROW * level, f"level {level}") for level in range(levels)]
    size = f'width="{LEGEND + width}" height="{2 * MARGIN + ROW * levels}"'
    style = 'font-family="sans-serif" font-size="11" text-anchor="middle"'
    paper = '<rect width="100%" height="100%" fill="white"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>{paper}{"".join(lines + marks)}</svg>'


def _text(x: float, y: float, text: str) -> str:
    return f'<text x="{x:.0f}" y="{y + 4:.0f}" stroke="white" stroke-width="3" paint-order="stroke">{text}</text>'


def _ranges(values: list[int]) -> str:
    """Ascending values, as in 0-3,7."""
    runs: list[list[int]] = []
    for value in values:
        if runs and runs[-1][-1] == value - 1:
            runs[-1].append(value)
        else:
            runs.append([value])
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
