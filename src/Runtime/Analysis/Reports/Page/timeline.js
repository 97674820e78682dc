/** @param {string} id @param {string[][]} choices Values and their texts. @param {(value: string) => void} choose */
function selector(id, choices, choose) {
  const select = html("select", { id }, choices.map(([value, text]) => html("option", { value }, text)));
  select.onchange = () => choose(select.value);
  return select;
}

/** @param {Content | Content[]} content @param {Record<string, string>} attributes @param {() => void} act */
function button(content, attributes, act) {
  const element = html("button", attributes, content);
  element.onclick = act;
  return element;
}

const MOST_LISTED_RUNS = 2000, WORKERS_TO_A_PAGE = 32;

/** The panels of all traces on one time scale, with their controls. */
class Timeline {
  /** @param {Trace[]} traces */
  constructor(traces) {
    this.traces = traces;
    /** @type {View} */
    this.view = { from: 0, span: 1, shades: [], chosen: -1, marksPath: true, firstWorker: 0, workers: Infinity };
    this.panels = traces.map(trace => new Panel(trace, this.view));
    this.legend = html("div", { class: "legend" });
    this.tooltip = html("div", { class: "tooltip", role: "tooltip", hidden: "" });
    this.shown = html("output", { class: "note", id: "shown" });
    this.runChoice = selector("run", [], value => this.showRun(Number(value)));
    this.run = -1;
    this.frame = 0;
    this.element = html("section", { id: "timeline" }, this.controls(), this.legend,
      this.panels.flatMap(panel => [traces.length > 1 ? html("h3", {}, traceName(panel.trace)) : null, panel.canvas]),
      note("Drag to pan. Click, then scroll to zoom. Double-click to fit a task or run. W and S zoom, A and D pan, 0 goes back. "
        + "Tasks within one pixel are stacked by time."),
      this.tooltip);
    this.panels.forEach(panel => this.listen(panel));
    this.colourBy("kind");
    this.showRun(traces[0].typical);
    // Not the window's size: a scroll bar that appears changes the width too.
    new ResizeObserver(() => this.redraw()).observe(this.legend);
  }

  controls() {
    const { traces } = this, workers = greatest(traces, trace => trace.lanes.length);
    const modes = ["kind", traces.some(trace => trace.levels > 1) && "level",
      traces.some(trace => trace.subdomains > 1) && "subdomain"].flatMap(mode => mode ? [[mode, mode]] : []);
    const pages = Array.from({ length: Math.ceil(workers / WORKERS_TO_A_PAGE) }, (_, page) => page * WORKERS_TO_A_PAGE)
      .map(first => [`${first}`, `${first} to ${Math.min(workers, first + WORKERS_TO_A_PAGE) - 1}`]);
    const marks = html("input", { type: "checkbox", checked: "" });
    marks.onchange = () => this.redraw({ marksPath: marks.checked });
    return html("div", { class: "controls" }, html("h2", {}, "Timeline"),
      html("span", {}, button("‹", { "aria-label": "Previous run" }, () => this.showRun(Math.max(-1, this.run - 1))), " ",
        populate(this.runChoice, { "aria-label": "Run" }, []), " ",
        button("›", { "aria-label": "Next run" }, () => this.showRun(Math.min(traces[0].runs.length - 1, this.run + 1)))),
      html("span", {}, button("+", { "aria-label": "Zoom in" }, () => this.zoom(0.5, 0.5)), " ",
        button("−", { "aria-label": "Zoom out" }, () => this.zoom(2, 0.5))),
      modes.length < 2 ? null : html("label", {}, "Colour by ", selector("colour", modes, mode => this.colourBy(mode))),
      pages.length < 2 ? null : html("label", {}, "Workers ", selector("workers", [["", "all"], ...pages], first =>
        this.redraw({ firstWorker: Number(first), workers: first ? WORKERS_TO_A_PAGE : Infinity }))),
      html("label", {}, marks, " Mark the critical path"), this.shown);
  }

  /** @param {string} mode */
  colourBy(mode) {
    const shades = assignShades(this.traces, mode);
    const buttons = shades.map((shade, at) => button([swatch(shade.colour), shade.name], { title: "Show this alone" }, () => {
      this.redraw({ chosen: this.view.chosen === at ? -1 : at });
      buttons.forEach((each, position) => each.setAttribute("aria-pressed", `${position === this.view.chosen}`));
    }));
    this.legend.replaceChildren(...buttons);
    this.redraw({ shades, chosen: -1 });
  }

  /** Lines a run of the first trace up with its counterpart in the others. @param {number} index Or -1 for the whole traces. */
  showRun(index) {
    const [{ runs, typical }] = this.traces, wanted = runs[index], first = Math.max(0, index - MOST_LISTED_RUNS / 2);
    const ordinal = runs.slice(0, index).filter(run => run.name === wanted?.name).length;
    let span = 1;
    for (const panel of this.panels) {
      const { trace } = panel, named = trace.runs.filter(run => run.name === wanted?.name), usual = trace.runs[trace.typical];
      const match = wanted && index === typical && usual ? usual : named[ordinal] ?? named.at(-1) ?? trace;
      panel.origin = match.start;
      span = Math.max(span, match.end - match.start);
    }

    this.run = index;
    const listed = runs.slice(first, first + MOST_LISTED_RUNS).map((run, at) => html("option", { value: `${first + at}` },
      `${first + at + 1}. ${run.name}, ${duration(run.end - run.start)}${first + at === typical ? " (median)" : ""}`));
    this.runChoice.replaceChildren(html("option", { value: "-1" }, "Whole trace"), ...listed);
    this.runChoice.value = `${index}`;
    this.redraw({ from: 0, span });
  }

  /** @param {number} factor @param {number} anchor The share of the width that stays in place. */
  zoom(factor, anchor) {
    const span = Math.max(10, this.view.span * factor);
    this.move(this.view.from + anchor * (this.view.span - span), span);
  }

  /** @param {number} from @param {number} span */
  move(from, span) {
    const low = -greatest(this.panels, panel => panel.origin - panel.trace.start);
    const high = greatest(this.panels, panel => panel.trace.end - panel.origin);
    span = clamp(span, 1, high - low);
    this.redraw({ from: clamp(from, low, high - span), span });
  }

  /** @param {Partial<View>} changes */
  redraw(changes = {}) {
    Object.assign(this.view, changes);
    this.tooltip.hidden = true;
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.panels.forEach(panel => panel.draw());
      this.shown.value = `${duration(this.view.span)} shown`;
    });
  }

  /** @param {Panel} panel */
  listen(panel) {
    const { canvas } = panel, { view } = this;
    /** @type {{x: number, from: number, overview: boolean} | null} */
    let drag = null;
    /** @param {PointerEvent} event */
    const follow = event => {
      const { whole, time } = panel.layout;
      if (!drag) this.hover(panel, event);
      else if (drag.overview) this.move(whole.from + (event.offsetX - GUTTER) / whole.scale - panel.origin - view.span / 2, view.span);
      else if (event.offsetX !== drag.x) this.move(drag.from - (event.offsetX - drag.x) / time.scale, view.span);
    };
    canvas.onpointermove = follow;
    canvas.onpointerdown = event => {
      if (event.button !== 0) return;
      this.hover(panel, event);
      drag = { x: event.offsetX, from: view.from, overview: within(panel.layout.overview, event.offsetY) };
      canvas.setPointerCapture(event.pointerId);
      follow(event);
    };
    canvas.onlostpointercapture = () => drag = null;
    canvas.onpointerleave = () => {
      this.tooltip.hidden = true;
      panel.mark(-1);
    };
    canvas.ondblclick = event => {
      const [start, end] = detailsAt(panel, event.offsetX, event.offsetY)?.extent ?? [];
      if (start < end) this.move(start - panel.origin - 0.05 * (end - start), 1.1 * (end - start));
    };

    // A plain wheel scrolls the page until the user has chosen the timeline.
    canvas.addEventListener("wheel", event => {
      const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY), size = event.deltaMode ? 30 : 1;
      if (!sideways && !event.ctrlKey && !event.metaKey && document.activeElement !== canvas) return;
      event.preventDefault();
      const { scale, width } = panel.layout.time;
      if (sideways) this.move(view.from + size * event.deltaX / scale, view.span);
      else this.zoom(Math.exp(clamp(size * event.deltaY, -240, 240) / 300), clamp((event.offsetX - GUTTER) / width, 0, 1));
    }, { passive: false });
    canvas.onkeydown = event => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const key = event.key.toLowerCase();
      if (["w", "+", "="].includes(key)) this.zoom(0.7, 0.5);
      else if (["s", "-"].includes(key)) this.zoom(1 / 0.7, 0.5);
      else if (["a", "arrowleft"].includes(key)) this.move(view.from - view.span / 8, view.span);
      else if (["d", "arrowright"].includes(key)) this.move(view.from + view.span / 8, view.span);
      else if (key === "0") this.showRun(this.run);
      else return;
      event.preventDefault();
    };
  }

  /** @param {Panel} panel @param {PointerEvent} event */
  hover(panel, event) {
    const details = detailsAt(panel, event.offsetX, event.offsetY), { tooltip } = this;
    panel.mark(details?.task ?? -1);
    tooltip.hidden = !details;
    if (!details) return;
    tooltip.replaceChildren(html("b", {}, details.title), ...details.lines.map(line => html("div", {}, line)));
    const fitsBelow = event.clientY + 20 + tooltip.offsetHeight < innerHeight;
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 24))}px`;
    tooltip.style.top = `${fitsBelow ? event.clientY + 20 : event.clientY - 12 - tooltip.offsetHeight}px`;
  }
}
