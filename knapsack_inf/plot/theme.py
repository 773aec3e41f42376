"""The colours of a picture, on a light ground or a dark one."""

from typing import NamedTuple, TypeAlias

Colour: TypeAlias = str | tuple[float, float, float]


class Theme(NamedTuple):
    """The region stands out from the ground more than anything around it does."""

    ground: Colour
    ink: Colour
    hue: Colour
    faintest: float  # the share of the ground that is mixed into the outermost of several levels
    outside: Colour
    left: Colour  # dots and thin lines, which need more contrast than bars
    absent: Colour
    # Outlines stand out from the blue of the values, and go from the innermost outwards.
    outlines: tuple[Colour, ...]
    heat: str


LIGHT = Theme(
    ground="white",
    ink="black",
    hue=(31 / 255, 95 / 255, 168 / 255),
    faintest=0.62,
    outside="#d3d5d9",
    left="0.72",
    absent="#c9c4bd",
    outlines=("#b2182b", "#f07c00", "#7b3294", "#1a9850", "#333333"),
    heat="Blues",
)
DARK = Theme(
    ground="black",
    ink="white",
    hue=(110 / 255, 175 / 255, 245 / 255),
    faintest=0.45,
    outside="#3a3d42",
    left="0.4",
    absent="#3d3935",
    outlines=("#ff5a6e", "#ffb040", "#d49cf0", "#5fd68f", "#dddddd"),
    heat="Blues_r",
)


def theme_on(ground: tuple[float, float, float]) -> Theme:
    """Return the theme that suits a colour."""
    return DARK if sum(ground) < len(ground) / 2 else LIGHT
