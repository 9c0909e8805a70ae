"""What a reader could not see, as the browser has laid a page out."""

_CUT_OFF = """() => {
    const found = [];
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const node = texts.currentNode;
        const own = node.parentElement;
        if (!/\\d/.test(node.data) || own.closest(".spoken, option, .origin, .readout")) continue;
        if (!own.checkVisibility({ contentVisibilityAuto: true })) continue;
        const range = new Range();
        range.selectNode(node);
        const text = range.getBoundingClientRect();
        for (let box = own; box; box = box.parentElement) {
            const { overflowX, display } = getComputedStyle(box);
            if (["auto", "scroll"].includes(overflowX)) break;
            if (display === "inline") continue;
            if (overflowX === "visible" && !box.matches("td, th, .gauge, html")) continue;
            const { left, right, bottom } = box.getBoundingClientRect();
            const isBelow = overflowX !== "visible" && text.bottom > bottom + 2;
            if (text.left < left - 1 || text.right > right + 1 || isBelow) {
                found.push(node.data);
                break;
            }
        }
    }
    return [...new Set(found)];
}"""

_IN_SIGHT = """element => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    const [x, y] = [(left + right) / 2, (top + bottom) / 2];
    const points = [[left + 2, y], [right - 2, y], [x, top + 2], [x, bottom - 2]];
    return points.every((point) => element.contains(document.elementFromPoint(...point)));
}"""


def cut_off(page):
    """The texts with a digit that do not fit their boxes, and cannot be scrolled to."""
    return page.evaluate(_CUT_OFF)


def is_in_sight(locator):
    """Whether all four edges are on the screen, with nothing over them."""
    return locator.evaluate(_IN_SIGHT)


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")
