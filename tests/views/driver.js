// Works the pages in the frames as a user would, and notes what is then on the screen, in pixels.

function seen(frame) {
  const page = frame.contentDocument;
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const visible = (element) => element.getClientRects().length > 0;
  const ruler = (box, axis) =>
    all(box, `text.${axis}`).map((x) => [+x.getAttribute(axis), parseFloat(x.textContent.replace("−", "-"))]);
  const placed = (element) => ["a", "b", "e", "f"].map((name) => element.getCTM()[name]);
  const arrow = (element) => [...placed(element), element.getBBox().width];
  const [stage, scale] = [page.getElementById("stage"), page.getElementById("force-scale")];
  return {
    faults: [...frame.contentWindow.faults, ...frame.contentWindow.performance.getEntriesByType("resource").map((x) => x.name)],
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    text: page.body.innerText,
    clock: page.getElementById("clock").textContent,
    button: page.getElementById("play").textContent,
    variants: all(page, "#variants label").map((x) => x.textContent),
    signals: all(page, "#signal option").map((x) => x.textContent),
    marked: all(page, "details").map((x) => all(x, ".box.marked > text:first-of-type").map((y) => y.textContent)),
    controls: all(page, "button, input, select, summary")
      .filter(visible)
      .map((x) => [x.tabIndex, x.getAttribute("aria-label") ?? (x.closest("label") ?? x).textContent]),
    stage: visible(stage) && {
      x: ruler(stage, "x"),
      y: ruler(stage, "y"),
      size: [stage.clientWidth, stage.clientHeight],
      scale: scale && parseFloat(page.getElementById("force-label").textContent) / scale.getBBox().width,
      arrows: all(stage, ".force").filter(visible).map(arrow),
      robots: all(stage, ".robot")
        .filter(visible)
        .map((x) => ({ name: x.firstChild.textContent, place: placed(x), wheels: all(x, ".wheel").map((y) => [y.firstChild.textContent, placed(y)]) })),
    },
    plots: all(page, ".plot").map((box) => ({
      title: box.getAttribute("aria-label"),
      x: ruler(box, "x"),
      y: ruler(box, "y"),
      cursor: +box.querySelector(".cursor").getAttribute("x1"),
      curves: all(box, ".curve").map((x) => x.getAttribute("d")),
      readout: [...box.nextSibling.children].map((x) => x.textContent.replace("−", "-")),
    })),
  };
}

const actions = {
  look() {},
  click: (page, selector) => page.querySelector(selector).click(),
  slide(page, share) {
    const slider = page.getElementById("time");
    slider.value = share * slider.max;
    slider.dispatchEvent(new Event("input"));
  },
  pick(page, text) {
    const select = page.getElementById("signal");
    select.selectedIndex = [...select.options].findIndex((x) => x.textContent === text);
    select.dispatchEvent(new Event("change"));
  },
  find(page, text) {
    page.getElementById("filter").value = text;
    page.getElementById("filter").dispatchEvent(new Event("input"));
  },
  press: (page, key) => page.getElementById("time").dispatchEvent(new KeyboardEvent("keydown", { key })),
  wait(page, frames) {
    const view = page.defaultView;
    for (let count = 0; count < frames; count++) view.waiting.splice(0).forEach((step) => step(100 * count));
  },
};

addEventListener("load", () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    found[frame.name] = {};
    for (const [name, [action, argument]] of Object.entries(JSON.parse(frame.dataset.steps))) {
      try {
        actions[action](frame.contentDocument, argument);
        found[frame.name][name] = seen(frame);
      } catch (error) {
        found[frame.name][name] = { faults: [...frame.contentWindow.faults, String(error)] };
      }
    }
  }
  document.body.textContent = JSON.stringify(found);
});
