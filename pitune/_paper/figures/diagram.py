"""This module draws Figure 1, the block diagram of the loop."""

from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from pitune._drawing.style import GREY, WIDTH, new_figure

_HEIGHT = 2.0
_MAIN, _UPPER, _RETURN = 0.8, 1.5, 0.2  # These are the heights of the signal lines, in inches.
_RADIUS = 0.09


def diagram_figure() -> Figure:
    """Draws the PI controller with its set-point weight, and the plant."""
    figure = new_figure(_HEIGHT)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, _HEIGHT))
    axes.set_axis_off()

    def write(x: float, y: float, text: str, size: float = 12, color: str = "black") -> None:
        axes.text(x, y, text, ha="center", va="center", size=size, color=color)

    def block(left: float, right: float, y: float, text: str, height: float = 0.48) -> None:
        axes.add_patch(
            Rectangle((left, y - height / 2), right - left, height, fc="#f2f2f2", ec="k")
        )
        write((left + right) / 2, y, text)

    def wire(*corners: tuple[float, float]) -> None:
        axes.plot(*zip(*corners[:-1], strict=True), color="black", linewidth=1)
        head = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", corners[-1], corners[-2], arrowprops=head)

    error, total = 0.95, 3.1
    for x in (error, total):
        axes.add_patch(Circle((x, _MAIN), _RADIUS, fc="white", ec="black"))
    axes.plot([0.45, 5.25], [_MAIN] * 2, "o", color="black", markersize=3)
    block(1.7, 2.7, _MAIN, r"$h + \dfrac{h_i}{s}$", 0.56)
    block(1.7, 2.7, _UPPER, r"$(1 - b)\,h$")
    block(3.8, 4.9, _MAIN, r"$\dfrac{e^{-s}}{1 + t_p\,s}$", 0.62)
    wire((0.1, _MAIN), (error - _RADIUS, _MAIN))
    wire((error + _RADIUS, _MAIN), (1.7, _MAIN))
    wire((2.7, _MAIN), (total - _RADIUS, _MAIN))
    wire((total + _RADIUS, _MAIN), (3.8, _MAIN))
    wire((4.9, _MAIN), (5.7, _MAIN))
    wire((5.25, _MAIN), (5.25, _RETURN), (error, _RETURN), (error, _MAIN - _RADIUS))
    wire((0.45, _MAIN), (0.45, _UPPER), (1.7, _UPPER))
    wire((2.7, _UPPER), (total, _UPPER), (total, _MAIN + _RADIUS))
    for x, signal in ((0.2, "r"), (1.35, "e"), (3.5, "v"), (5.5, "y")):
        write(x, _MAIN + 0.14, f"${signal}$")
    for x, y, sign in ((0.76, 0.94, "+"), (1.08, 0.6, "−"), (2.9, 0.66, "+"), (3.22, 1.0, "−")):
        write(x, y, sign)
    write(2.2, 1.88, "controller", 10, GREY)
    write(4.35, 1.25, "plant", 10, GREY)
    return figure
