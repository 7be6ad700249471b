"""Draws pairs of figures as an SVG bar chart."""

WIDTH, LABEL_WIDTH, BAR_HEIGHT, ROW_HEIGHT, TOP = 720, 90, 15, 44, 58
LONGEST_BAR = 470
COLOURS = ("#1f6fb2", "#a8adb4")


def bar_chart(title: str, names: tuple[str, str], rows: dict[str, tuple[float, float]]) -> str:
    """Each row has a scale of its own, on which its larger figure is the longest bar."""
    height = TOP + ROW_HEIGHT * len(rows)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
             'font-family="sans-serif" font-size="13" fill="#222">',
             f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>',
             f'<text x="10" y="20" font-weight="bold">{title}</text>']
    for index, name in enumerate(names):
        x = LABEL_WIDTH + 110 * index
        parts += [f'<rect x="{x}" y="32" width="12" height="12" fill="{COLOURS[index]}"/>',
                  f'<text x="{x + 18}" y="43">{name}</text>']
    for row, (label, pair) in enumerate(rows.items()):
        top = TOP + ROW_HEIGHT * row
        parts.append(f'<text x="10" y="{top + BAR_HEIGHT + 5}">{label}</text>')
        for index, figure in enumerate(pair):
            y, width = top + index * (BAR_HEIGHT + 2), round(LONGEST_BAR * figure / max(pair))
            parts += [f'<rect x="{LABEL_WIDTH}" y="{y}" width="{width}" height="{BAR_HEIGHT}" '
                      f'fill="{COLOURS[index]}"/>',
                      f'<text x="{LABEL_WIDTH + width + 6}" y="{y + 12}">{figure:,.0f}</text>']
    return "\n".join([*parts, "</svg>\n"])
