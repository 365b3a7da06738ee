"""A side view as SVG, which a small script plays. Without that, it shows the last frame."""

import json
from html import escape
from typing import NamedTuple

import numpy as np

from ehss_observer.core.units import BAR, MM
from ehss_observer.model.sample import POSITION, PRESSURE_A, PRESSURE_B
from ehss_observer.rig.simulation.side_view import Shape, SideView

# Around all that is drawn, as a share of its larger side.
_MARGIN = 0.04
# A barrel is drawn this many bores wide.
_BARREL_WIDTH = 1.5
# It covers this share of the cylinder's retracted length.
_BARREL_LENGTH = 0.85
_STYLE = """
.arm svg { display: block; width: 100%; max-height: min(56vh, 520px); }
.arm polygon { stroke: #0005; stroke-width: 1; vector-effect: non-scaling-stroke; }
.arm line { stroke: var(--tone); stroke-linecap: round; vector-effect: none; }
.arm .rod { stroke: var(--soft); }
.arm .trail { stroke: var(--soft); stroke-dasharray: 2 4; }
.arm .controls { display: flex; gap: 12px; align-items: center; margin: 10px 0; }
.arm button { width: 6em; margin: 0; }
.arm input { flex: 1; min-width: 0; }
.arm output { width: 4em; text-align: right; }
.arm .axes { display: grid; grid-template-columns: repeat(auto-fit, minmax(260px, 1fr)); }
.arm .axis { min-height: 8em; padding: 0 12px; border-left: 6px solid var(--tone); }
.arm .alarms { color: var(--tone); font-weight: 700; }
"""
# Each track is an element's selector, an attribute of it or else its text, and its changes.
_SCRIPT = """{
const root = document.currentScript.parentNode, find = (selector) => root.querySelector(selector);
const {step, tracks} = JSON.parse(find('script[type]').textContent);
const slider = find('input'), button = find('button');
let timer = 0;
const show = () => {
  for (const [selector, name, changes] of tracks) {
    const [, value] = changes.findLast(([frame]) => frame <= slider.valueAsNumber);
    if (name) find(selector).setAttribute(name, value);
    else find(selector).textContent = value;
  }
};
const play = (on) => {
  clearInterval(timer);
  button.textContent = on ? 'Pause' : 'Play';
  timer = on && setInterval(() => {
    slider.value = (slider.valueAsNumber + 1) % (+slider.max + 1);
    show();
  }, 1000 * step);
};
slider.oninput = () => { play(false); show(); };
button.onclick = () => play(!timer);
find('.controls').hidden = false;
play(!matchMedia('(prefers-reduced-motion: reduce)').matches);
}"""


class Caption(NamedTuple):
    """It holds from `time` in s on. `tone` is a verdict of the live page's."""

    time: float
    text: str
    tone: str


class _Film:
    """Writes elements as they are in the last frame, and keeps the `tracks` of their changes."""

    def __init__(self) -> None:
        self.tracks: list[tuple[str, str, list[tuple[int, str]]]] = []
        self._count = 0

    def element(self, tag: str, fixed: str, changing: dict[str, list[str]], body: str = "") -> str:
        """`changing` has each frame's value of an attribute, or under no name of the text."""
        self._count += 1
        for name, values in changing.items():
            changes = [(k, x) for k, x in enumerate(values) if not k or x != values[k - 1]]
            if len(changes) > 1:
                self.tracks.append((f"#part-{self._count}", name, changes))
        last = {name: escape(values[-1]) for name, values in changing.items()}
        body += last.pop("", "")
        words = "".join(f' {name}="{value}"' for name, value in last.items())
        return f'<{tag} id="part-{self._count}" {fixed}{words}>{body}</{tag}>'


def arm_picture(
    view: SideView, samples: np.ndarray, captions: dict[str, tuple[list[Caption], list[Caption]]]
) -> str:
    """For each joint, `captions` has those of its alarms and those of its driver."""
    film, times = _Film(), view.step * np.arange(samples.shape[1])
    drawn, cards = [_polygon(film, shape) for shape in view.shapes], []
    for index, (joint, own) in enumerate(captions.items()):
        alarms, driver = (_by_frame(each, times) for each in own)
        drawn.append(_cylinder(film, view, index, samples[index, :, POSITION], alarms))
        cards.append(_card(film, joint, samples[index], alarms, driver))
    clock = film.element("output", "", {"": [f"{time:.1f} s" for time in times]})
    data = json.dumps({"step": view.step, "tracks": film.tracks}, separators=(",", ":"))
    # No name may end the script's element.
    data, last = data.replace("<", "\\u003c"), len(times) - 1
    return (
        f'<div class="arm"><style>{_STYLE}</style>'
        f'<svg role="img" aria-label="The model from the side" viewBox="{_view_box(view)}">'
        f'<g transform="scale(1 -1)">{"".join(drawn)}{_trail(view)}</g></svg>'
        '<div class="controls" hidden><button></button>'
        f'<input type="range" aria-label="Time" max="{last}" value="{last}">{clock}</div>'
        f'<div class="axes">{"".join(cards)}</div>'
        f'<script type="application/json">{data}</script><script>{_SCRIPT}</script></div>'
    )


def _by_frame(captions: list[Caption], times: np.ndarray) -> list[Caption]:
    captions = captions or [Caption(0.0, "", "unknown")]
    latest = np.searchsorted([caption.time for caption in captions[1:]], times, side="right")
    return [captions[index] for index in latest]


def _numbers(values: np.ndarray) -> str:
    """To a tenth of a millimetre."""
    return " ".join(f"{value:g}" for value in np.round(values, 4).ravel() + 0.0)


def _polygon(film: _Film, shape: Shape) -> str:
    (red, green, blue), opacity = np.round(255 * shape.colour[:3]), shape.colour[3]
    colour = f"rgb({red:g} {green:g} {blue:g} / {opacity:.2f})"
    transforms = [f"matrix({_numbers(row)})" for row in shape.motion]
    fixed = f'points="{_numbers(shape.outline)}" fill="{colour}"'
    return film.element("polygon", fixed, {"transform": transforms})


def _cylinder(
    film: _Film, view: SideView, index: int, piston: np.ndarray, alarms: list[Caption]
) -> str:
    """In the colour of its alarms. With both pins in one place it is a dot."""
    base, tip, width = view.pins[:, index, 0], view.pins[:, index, 1], view.widths[index]
    length = np.maximum(np.linalg.norm(tip - base, axis=1), MM)
    share = _BARREL_LENGTH * np.clip(1 - piston / length, 0, 1)
    gland = base + (tip - base) * share[:, None]
    rod = _line(film, f'class="rod" stroke-width="{width / 2:g}"', gland, tip)
    barrel = _line(film, f'stroke-width="{_BARREL_WIDTH * width:g}"', base, gland)
    tones = {"data-verdict": [caption.tone for caption in alarms]}
    return film.element("g", 'class="cylinder"', tones, rod + barrel)


def _line(film: _Film, fixed: str, start: np.ndarray, end: np.ndarray) -> str:
    columns = zip(("x1", "y1", "x2", "y2"), np.hstack([start, end]).T, strict=True)
    return film.element("line", fixed, {name: _numbers(x).split() for name, x in columns})


def _card(
    film: _Film, joint: str, samples: np.ndarray, alarms: list[Caption], driver: list[Caption]
) -> str:
    readings = [
        f"Piston at {x / MM:.0f} mm, side A {round(p_a / BAR)} bar, side B {round(p_b / BAR)} bar"
        for x, p_a, p_b in samples[:, [POSITION, PRESSURE_A, PRESSURE_B]]
    ]
    lines = (
        f"<h3>{escape(joint)}</h3>",
        film.element("p", 'class="alarms"', {"": [caption.text for caption in alarms]}),
        film.element("p", 'class="note"', {"": readings}),
        film.element("p", 'class="driver"', {"": [caption.text for caption in driver]}),
    )
    tones = {"data-verdict": [caption.tone for caption in alarms]}
    return film.element("div", 'class="axis"', tones, "".join(lines))


def _trail(view: SideView) -> str:
    """The path of the geom that travels furthest."""
    paths = [shape.motion[:, 4:] for shape in view.shapes]
    longest = max(paths, key=lambda path: np.abs(np.diff(path, axis=0)).sum(), default=None)
    return "" if longest is None else f'<path class="trail" d="M{_numbers(longest)}"/>'


def _view_box(view: SideView) -> str:
    """It holds all that is drawn in any frame, but the ground. SVG's y points down."""
    points = [view.pins.reshape(-1, 2)]
    for outline, _, motion, _ in (shape for shape in view.shapes if not shape.is_ground):
        moved = outline @ motion[:, :4].reshape(-1, 2, 2) + motion[:, None, 4:]
        points.append(moved.reshape(-1, 2))
    low, high = np.vstack(points).min(axis=0), np.vstack(points).max(axis=0)
    margin = _MARGIN * (high - low).max()
    return _numbers(np.array([low[0] - margin, -high[1] - margin, *(high - low + 2 * margin)]))
