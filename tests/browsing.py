"""Opens the report's pages in a browser, and reads them as a planner would."""

from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

from runout.desk.report import live_page, page_script, page_style

DESK = "http://desk.test/"


@contextmanager
def visiting(browser, address, pages=None):
    """Fails on a script's error, an alert, or any request. With `pages`, they answer at DESK without a socket."""
    page, mishaps = browser.new_page(), []
    page.on("pageerror", mishaps.append)
    page.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: message.type == "error" and mishaps.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:", DESK)) or mishaps.append(request)
    )
    if pages:
        page.route(f"{DESK}**", lambda route: route.fulfill(**_served(pages, urlsplit(route.request.url))))
    page.goto(address)
    yield drawn(page)
    page.close()
    assert mishaps == []


def _served(pages, address):
    files = {
        "/": ("text/html", live_page("works", ["page.js"], ["page.css"])),
        "/page.js": ("text/javascript", page_script()),
        "/page.css": ("text/css", page_style()),
    }
    kind, body = files.get(address.path) or (
        "application/json",
        pages.answer(address.path.removeprefix("/data/"), dict(parse_qsl(address.query, keep_blank_values=True))),
    )
    return {"content_type": f"{kind}; charset=utf-8", "body": body}


def afresh(page):
    """As if it had just been opened, which costs far less than another page."""
    page.set_viewport_size({"width": 1280, "height": 720})
    page.emulate_media(media="screen")
    page.evaluate("go('#attention').then(() => scrollTo(0, 0))")
    return page


def drawn(page):
    page.wait_for_selector("body[aria-busy=false]")
    return page


def click(page, selector):
    page.click(selector)
    drawn(page)


def go_to(page, tab):
    click(page, f"nav a:text-matches('^{tab}')")


def open_address(page, fragment):
    page.evaluate("fragment => go(fragment)", fragment)


def search(page, words):
    page.fill("#search", words)
    drawn(page)


def parts(page, within="#list"):
    return page.locator(f"{within} td.part > :first-child").all_inner_texts()


def table_of(page, selector):
    return page.eval_on_selector_all(
        f"{selector} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    )


def figures(page, selector):
    """{title: [figure, note]} of a row of tiles."""
    tiles = page.eval_on_selector_all(
        f"{selector} > *", "tiles => tiles.map(t => [...t.children].map(c => c.innerText))"
    )
    return {title: rest for title, *rest in tiles}


def amount(text):
    return float(text.split()[0].replace(",", "").rstrip("%"))


def readouts(chart):
    """Moves the pointer across a chart, and gives what it read: {x: {series: value}}."""
    return chart.evaluate(
        """chart => {
            const svg = chart.firstChild, { left, right } = svg.getBoundingClientRect(), read = {};
            for (let clientX = left; clientX < right; clientX += 3) {
                svg.dispatchEvent(new PointerEvent("pointermove", { clientX }));
                const [x, ...rows] = chart.querySelector(".readout:not([hidden])").children;
                const pairs = rows.map(({ childNodes: [, name, value] }) => [name.data.trim(), value.textContent]);
                read[x.textContent] = Object.fromEntries(pairs);
            }
            return read;
        }"""
    )
