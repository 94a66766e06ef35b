"""The colours that the page, the report, a layer's style and a raster share."""

import colorsys

PALETTE = {
    "chosen": "#2e9e5b",
    "forced": "#14405e",
    "forbidden": "#8c8c8c",
    "covered": "#8fb0cc",
    "partly": "#f08c00",
    "missed": "#d7191c",
}
# The first zone is the ground. The next are from Okabe and Ito's palette, for colour-blind readers.
FIRST = "#d9d5c7", "#56b4e9", "#00694c", "#e69f00", "#cc79a7", "#0072b2", "#d55e00", "#f0e442"
GOLDEN = 0.381966


def zone_colours(count: int) -> list[str]:
    more = (colorsys.hsv_to_rgb(GOLDEN * at % 1, 0.55, 0.8) for at in range(count - len(FIRST)))
    return [*FIRST, *("#" + bytes(round(255 * part) for part in one).hex() for one in more)][:count]


def rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def rank_colours(count: int) -> list[str]:
    """From the first to the last, dark to light, in the manner of viridis."""
    scale = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")
    return [scale[round(at * (len(scale) - 1) / max(count - 1, 1))] for at in range(count)]
