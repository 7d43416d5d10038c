"""A page open in Chromium, handled as its reader would."""

from contextlib import contextmanager

HEAD = """<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,">
<meta name="viewport" content="width=device-width, initial-scale=1">"""
DESKTOP = {"viewport": {"width": 900, "height": 900}}
PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}

_READ = """() => Object.fromEntries(
    [...document.querySelectorAll("[data-measure]:not([hidden]) data:not([value=''])")].map(
        (x) => [x.closest("div").dataset.measure, Number(x.value)]))"""
_ENTER = """(gains) => {
    for (const [name, value] of Object.entries(gains)) {
        const field = document.querySelector(`[name=${name}]`);
        field.value = value;
        field.dispatchEvent(new Event("input"));
    }
}"""


def chart_file(folder, chart):
    path = folder / "chart.html"
    path.write_text(HEAD + chart, encoding="utf-8")
    return path


@contextmanager
def opened(browser, path, **options):
    """Fails if the page logs anything, throws, or asks for anything but itself."""
    page = browser.new_page(offline=True, **DESKTOP | options)
    page.set_default_timeout(20_000)
    complaints, requests = [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda message: complaints.append(str(message)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    try:
        yield page
    finally:
        page.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


def numbers(page):
    return page.evaluate(_READ)


def verdict(page):
    """Reads the verdict, once any longer run has ended."""
    page.wait_for_function("document.querySelector('.live').dataset.state != 'working'")
    return page.evaluate("document.querySelector('[data-verdict]:not([hidden])').dataset.verdict")


def enter(page, **gains):
    """Types gains more quickly than `fill` does, for tests that try many."""
    page.evaluate(_ENTER, {name: repr(float(value)) for name, value in gains.items()})


def gains(page):
    return tuple(float(page.input_value(f"[name={name}]")) for name in ("kp", "ki"))


def centre(page, selector):
    box = page.locator(selector).first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def along(page, plot, selector):
    """Reads the points of a drawn curve, in the units that the plot's own tick labels state."""
    return page.evaluate(
        """([plot, selector]) => {
            const box = document.querySelectorAll(".plot")[plot];
            const scale = (ticks, side) => {
                const [[a, x], [b, y]] = [...box.querySelectorAll(ticks)].map((t) => [
                    parseFloat(t.style[side]) / 100, Number(t.textContent.replace("−", "-"))]);
                return (share) => x + (y - x) * (share - a) / (b - a);
            };
            const [x, y] = [scale(".below", "left"), scale(".left", "bottom")];
            const pairs = box.querySelector(selector).getAttribute("d").slice(1).split(/[ML]/);
            return pairs.map((p) => p.split(" ")).map(([a, b]) => [x(a / 1e4), y(1 - b / 1e4)]);
        }""",
        [plot, selector],
    )
