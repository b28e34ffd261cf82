"""The table and the chart."""

from dataclasses import dataclass
from html import escape

from benchmarks.rig import Timing

HEADER = "| Work | Ours | Against | Result | Target | |\n|---|--:|---|---|---|---|"


@dataclass(frozen=True)
class Row:
    work: str
    ours: object
    against: str = ""
    result: str = ""
    target: str = ""
    met: bool | None = None
    speedup: float | None = None  # over a peer; these rows make the chart

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        cells = (self.work, self.ours, self.against, self.result, self.target, verdict)
        return f"| {' | '.join(map(str, cells))} |"


def faster(work: str, ours: Timing, peer: str, theirs: Timing, target: float | None = None) -> Row:
    ratio = theirs.ms / ours.ms
    goal, met = (f"≥ {target:g}×", ratio >= target) if target else ("", None)
    return Row(work, ours, f"{peer}: {theirs}", f"{ratio:.2f}× the speed", goal, met, ratio)


def within(work: str, ours: Timing, base: str, baseline: Timing, limit: float) -> Row:
    ratio = ours.ms / baseline.ms
    result = f"{ratio:.2f}× the time"
    return Row(work, ours, f"{base}: {baseline}", result, f"≤ {limit:g}×", ratio <= limit)


def chart(rows: list[Row]) -> str:
    bars = [(row.work, row.against.split(":")[0], row.speedup) for row in rows if row.speedup]
    left, unit, longest, height = 380, 26, 12, 50 + 26 * len(bars)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 760 {height}" '
        'font-family="system-ui, sans-serif" font-size="13" fill="#1f2328">',
        f'<rect width="760" height="{height}" fill="#fff"/>',
        f'<text x="{left}" y="22" font-weight="600">Our speed, as a multiple of the peer\'s</text>',
    ]
    for index, (work, peer, speedup) in enumerate(bars):
        y, width = 38 + 26 * index, unit * min(speedup, longest)
        colour, cut = "#0969da" if speedup >= 1 else "#bc4c00", "…" if speedup > longest else ""
        label = escape(f"{work} ({peer})")
        parts += [
            f'<text x="{left - 8}" y="{y + 13}" text-anchor="end">{label}</text>',
            f'<rect x="{left}" y="{y}" width="{width:.0f}" height="18" fill="{colour}"/>',
            f'<text x="{left + max(width, unit) + 6:.0f}" y="{y + 13}">{cut}{speedup:.1f}×</text>',
        ]
    parts.append(
        f'<path d="M{left + unit} 32V{height - 10}" stroke="#1f2328" stroke-dasharray="3"/>'
    )
    return "\n".join([*parts, "</svg>\n"])
