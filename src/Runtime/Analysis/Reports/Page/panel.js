/**
 * What all panels share. Times count from each panel's own origin.
 * @typedef {{from: number, span: number, shades: Shade[], chosen: number, marksPath: boolean, firstWorker: number, workers: number}} View
 * @typedef {{top: number, height: number}} Band
 */

const GUTTER = 88, INK = "#1b1e23", FAINT = "#5d6570", RULE = "#dde0e5", ROWS_HEIGHT = 384, MOST_ROWS = 128, GROUPS = 32;

/** Setting even the same size would allocate. @param {HTMLCanvasElement} canvas @param {number} width @param {number} height */
function resize(canvas, width, height) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}

/** The canvas of one trace: its overview, runs, critical path, workers, concurrency and ready tasks. */
class Panel {
  /** @param {Trace} trace @param {View} view */
  constructor(trace, view) {
    this.trace = trace;
    this.view = view;
    this.origin = trace.start;
    this.canvas = html("canvas", { class: "panel", tabindex: "0", role: "img", "aria-label": `Timeline of ${traceName(trace)}` });
    this.context = contextOf(this.canvas);
    /** Scales the pixels, which putImageData cannot do, and then keeps the picture while marks follow the pointer. */
    this.spare = html("canvas", {});
    this.isKept = false;
    this.layout = this.measure();
    this.total = new Coverage(this.layout.time, 0);
    this.readyIn = readyCurve(trace);
    this.ready = new Float64Array();
    this.mostReady = 1;
    this.mostBusy = 1;
    this.overview = { shades: view.shades, coverage: this.total };
  }

  measure() {
    const { trace, view } = this, width = Math.max(50, Math.floor(this.canvas.clientWidth) - GUTTER);
    const first = Math.min(view.firstWorker, trace.lanes.length), workers = Math.min(view.workers, trace.lanes.length - first);
    const group = workers <= MOST_ROWS ? 1 : Math.ceil(workers / GROUPS), count = Math.ceil(workers / group);
    const pitch = clamp(Math.floor(ROWS_HEIGHT / Math.max(1, count)), 3, 36), gap = pitch >= 10 ? 2 : pitch >= 6 ? 1 : 0;
    let reached = 0;
    /** @type {(space: number, height: number) => Band} */
    const band = (space, height) => ({ top: (reached += space + height) - height, height });
    const bands = {
      overview: band(2, 22), axis: band(8, 20), runs: band(2, 17), path: band(4, 11), rows: band(5, count * pitch),
      busy: band(12, 64), ready: band(12, 40),
    };
    const time = { from: this.origin + view.from, scale: width / view.span, width };
    const whole = { from: trace.start, scale: width / Math.max(1, trace.end - trace.start), width };
    return { ...bands, time, whole, first, workers, group, count, pitch, gap, height: reached + 6 };
  }

  /** @param {number} time */
  x(time) {
    const { from, scale, width } = this.layout.time;
    return GUTTER + clamp((time - from) * scale, -2 * width, 3 * width);
  }

  /** The box of a task, or null if its worker is not shown. @param {number} task */
  box(task) {
    const { tasks } = this.trace, { first, workers, group, pitch, gap, rows } = this.layout, worker = tasks.worker[task] - first;
    if (worker < 0 || worker >= workers) return null;
    const left = this.x(tasks.start[task]), right = Math.max(left + 1, this.x(tasks.end[task]));
    const top = rows.top + Math.floor(worker / group) * pitch;
    return { left, right, top, height: pitch - gap, middle: top + (pitch - gap) / 2 };
  }

  draw() {
    const { time, height } = this.layout = this.measure(), context = this.context, ratio = devicePixelRatio;
    this.canvas.style.height = `${height}px`;
    resize(this.canvas, Math.round((GUTTER + time.width) * ratio), Math.round(height * ratio));
    resize(this.spare, time.width, height);
    contextOf(this.spare).putImageData(this.rasterise(), 0, 0);
    this.isKept = false;
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.clearRect(0, 0, GUTTER + time.width + 1, height + 1);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.spare, GUTTER, 0);
    context.font = "11px system-ui, Helvetica, Arial, sans-serif";
    context.textBaseline = "middle";
    this.drawGutter();
    this.clipped(() => {
      this.drawAxis();
      this.drawRuns();
      this.drawSlices();
      if (this.view.marksPath) this.drawPath();
    });
  }

  /** Outlines a task and joins it to those that it waited for. @param {number} task Or -1 for none. */
  mark(task) {
    const context = this.context;
    if (!this.isKept) {
      if (task < 0) return;
      Object.assign(this.spare, { width: this.canvas.width, height: this.canvas.height });
      contextOf(this.spare).drawImage(this.canvas, 0, 0);
      this.isKept = true;
    }

    context.save();
    context.resetTransform();
    context.globalCompositeOperation = "copy";
    context.drawImage(this.spare, 0, 0);
    context.restore();
    if (task >= 0) this.clipped(() => this.link(dependenciesOf(this.trace, task).subarray(0, 200), task, true));
  }

  /** @param {() => void} draw */
  clipped(draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(GUTTER, 0, this.layout.time.width, this.layout.height);
    this.context.clip();
    draw();
    this.context.restore();
  }

  rasterise() {
    const { trace, view, layout } = this, { time, whole, first, workers, group, pitch } = layout, shades = view.shades.length;
    const image = new ImageData(time.width, layout.height), pixels = new Uint32Array(image.data.buffer);
    const inks = inksOf(view.shades.map((_, shade) => this.colour(shade)));
    if (this.overview.shades !== view.shades || this.overview.coverage.amounts.length !== time.width * shades) {
      const coverage = trace.lanes.reduce((all, lane) => all.addLane(lane), new Coverage(whole, shades));
      coverage.addOverhead(new Coverage(whole, 1).addLane(trace.completeRunLane), trace.lanes.length);
      this.overview = { shades: view.shades, coverage };
    }
    this.overview.coverage.paint(pixels, inks, layout.overview, trace.lanes.length, -1);

    const runs = new Coverage(time, 1).addLane(trace.completeRunLane), row = new Coverage(time, shades);
    row.addLane(trace.pathLane).paint(pixels, inks, layout.path, 1, Infinity);
    this.total = new Coverage(time, shades);
    for (let at = 0; at < layout.count; at++) {
      const lanes = trace.lanes.slice(first + at * group, first + Math.min(workers, (at + 1) * group));
      lanes.reduce((all, lane) => all.addLane(lane), row.clear()).addOverhead(runs, lanes.length);
      row.paint(pixels, inks, { top: layout.rows.top + at * pitch, height: pitch - layout.gap }, lanes.length, group === 1 ? 2 : -1);
      this.total.add(row);
    }

    // A few busy workers among hundreds would not reach one pixel.
    const peak = Math.max(1, Math.ceil(this.total.mostBusy() - 1e-3));
    this.mostBusy = workers > layout.busy.height && peak < workers / 4 ? peak : workers;
    this.total.paint(pixels, inks, layout.busy, this.mostBusy, -1);
    this.paintReady(pixels);
    return image;
  }

  /** @param {number} shade */
  colour(shade) {
    const { shades, chosen } = this.view;
    return chosen < 0 ? shades[shade].colour : shade !== chosen ? mix(shades[shade].colour, "#ffffff", 0.85)
      : shade === shades.length - IDLE_SHADE ? FAINT : shades[shade].colour;
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} align */
  write(text, x, y, align, colour = FAINT) {
    this.context.fillStyle = colour;
    this.context.textAlign = align;
    this.context.fillText(text, x, y);
  }

  /** Writes only if there is room. @param {string} text @param {number} left @param {number} right @param {number} y */
  caption(text, left, right, y, colour = INK) {
    const start = Math.max(left, GUTTER) + 4;
    if (right - start > 20 && this.context.measureText(text).width < right - start - 2) this.write(text, start, y, "left", colour);
  }

  drawGutter() {
    const { overview, runs, path, rows, busy, ready, first, workers, group, count, pitch, gap } = this.layout, right = GUTTER - 8;
    /** @type {[string, Band][]} */
    const named = [["whole trace", overview], ["runs", runs], ["critical path", path], ["concurrency", busy], ["ready tasks", ready]];
    for (const [text, band] of named) this.write(text, right, band.top + band.height / 2, "right");
    this.write(grouped(this.mostBusy), right, busy.top + 4, "right");
    this.write(grouped(this.mostReady), right, ready.top + 4, "right");
    for (let row = 0; row < count; row += 2 ** Math.ceil(Math.log2(Math.max(1, 12 / pitch)))) {
      const text = group === 1 ? laneName(this.trace, first + row) : `${row * group}–${Math.min(workers, (row + 1) * group) - 1}`;
      this.write(text, right, rows.top + row * pitch + Math.max(4, (pitch - gap) / 2), "right");
    }
  }

  drawAxis() {
    const { context, view } = this, { axis, overview, whole, time } = this.layout;
    const step = Math.max(1, roundStep(90 / time.scale));
    const [size, unit] = unitOf(Math.max(Math.abs(view.from), Math.abs(view.from + view.span)));
    const decimals = Math.max(0, Math.ceil(-Math.log10(step / size) - 1e-9));
    context.fillStyle = RULE;
    context.fillRect(GUTTER, axis.top + axis.height - 1, time.width, 1);
    for (let tick = Math.ceil(view.from / step); tick * step <= view.from + view.span; tick++) {
      const x = Math.round(this.x(this.origin + tick * step));
      this.caption(`${(tick * step / size).toFixed(decimals)} ${unit}`, x, GUTTER + time.width, axis.top + 10, FAINT);
      context.fillStyle = FAINT;
      context.fillRect(x, axis.top + 5, 1, axis.height - 5);
    }

    const left = clamp((time.from - whole.from) * whole.scale, 1, time.width - 4);
    context.strokeStyle = RULE;
    context.strokeRect(GUTTER + 0.5, overview.top - 0.5, time.width - 1, overview.height + 1);
    context.strokeStyle = INK;
    context.lineWidth = 2;
    context.strokeRect(GUTTER + left, overview.top - 1, clamp(view.span * whole.scale, 3, time.width - left - 1), overview.height + 2);
  }

  drawRuns() {
    const { trace, context } = this, { runs, time } = this.layout;
    for (let at = trace.runLane.after(time.from), reached = -Infinity; at < trace.runs.length; at++) {
      const run = trace.runs[at], left = this.x(run.start), right = this.x(run.end);
      if (left > GUTTER + time.width) break;
      if (right < reached + 1) continue;
      context.fillStyle = "#d5dde8";
      context.fillRect(left, runs.top, Math.max(1, right - left - 1), runs.height);
      this.caption(run.complete ? run.name : `${run.name} (incomplete)`, left, right, runs.top + 9);
      reached = right;
    }
  }

  /** Draws borders and names on the tasks that are wide enough. */
  drawSlices() {
    const { trace, context } = this, { time, first, workers, group, pitch, gap, rows } = this.layout;
    for (let row = 0; pitch >= 6 && group === 1 && row < workers; row++) {
      const lane = trace.lanes[first + row], top = rows.top + row * pitch;
      const start = lane.after(time.from), end = Math.min(lane.use.length, lane.after(time.from + this.view.span) + 1);
      for (let slice = start; slice < end && end - start < 4 * time.width; slice++) {
        const left = this.x(lane.start[slice]), right = this.x(lane.end[slice]);
        if (lane.use[slice] !== TASK || right - left < 6) continue;
        context.fillStyle = "#ffffff90";
        context.fillRect(Math.round(left), top, 1, pitch - gap);
        if (pitch < 12 || right - left < 24) continue;
        const [red, green, blue] = channels(this.colour(lane.shade[slice])), dark = 0.3 * red + 0.59 * green + 0.11 * blue < 128;
        this.caption(taskName(trace, lane.index[slice]), left, right, top + (pitch - gap) / 2, dark ? "#fff" : INK);
      }
    }
  }

  /** Marks the critical path among the workers, once its tasks are far enough apart to tell. */
  drawPath() {
    const { pathLane, runLane } = this.trace, { time } = this.layout;
    const first = Math.max(0, pathLane.after(time.from) - 1), end = pathLane.after(time.from + this.view.span) + 2;
    const path = [...pathLane.index.subarray(first, end - first > time.width / 6 ? first : end)];
    /** @param {number} at */
    const runOf = at => runLane.after(pathLane.start[first + at]);
    path.forEach((task, at) => this.link(at > 0 && runOf(at - 1) === runOf(at) ? [path[at - 1]] : [], task, false));
  }

  /** @param {Iterable<number>} sources @param {number} task @param {boolean} hovered */
  link(sources, task, hovered) {
    const context = this.context, box = this.box(task);
    if (!box) return;
    context.strokeStyle = context.fillStyle = INK;
    context.lineWidth = hovered ? 2 : 1.5;
    const width = box.right - box.left;
    if (hovered || width > 5) context.strokeRect(box.left + 0.5, box.top + 0.5, width - 1, box.height - 1);
    context.beginPath();
    for (const source of sources) {
      const earlier = this.box(source);
      if (!earlier || (!hovered && earlier.top === box.top)) continue;
      context.moveTo(earlier.right, earlier.middle);
      context.lineTo(box.left, box.middle);
      context.fillRect(earlier.right - 1.5, earlier.middle - 1.5, 3, 3);
    }
    context.lineWidth = 1;
    context.stroke();
  }

  /** @param {Uint32Array} pixels */
  paintReady(pixels) {
    const { ready, time } = this.layout, bottom = (ready.top + ready.height) * time.width, [ink, rule] = inksOf(["#7d8ea5", RULE]);
    this.ready = this.readyIn(time);
    this.mostReady = Math.ceil(this.ready.reduce((a, b) => Math.max(a, b), 1) - 1e-6);
    pixels.fill(rule, bottom, bottom + time.width);
    this.ready.forEach((count, column) => {
      for (let y = Math.round(ready.height * count / this.mostReady); y > 0; y--) pixels[bottom - y * time.width + column] = ink;
    });
  }
}
