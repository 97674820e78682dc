/**
 * What lies under the pointer.
 * @typedef {{title: Content[], lines: string[], task?: number, extent?: number[]}} Details
 */

/** @param {Band} band @param {number} y */
const within = (band, y) => y >= band.top && y < band.top + band.height;

/** @param {Panel} panel @param {number} x @param {number} y @returns {Details | null} */
function detailsAt(panel, x, y) {
  const { trace, layout, view } = panel, column = Math.floor(x - GUTTER), time = layout.time.from + (x - GUTTER) / layout.time.scale;
  if (column < 0 || column >= layout.time.width) return null;
  if (within(layout.overview, y)) return runDetails(trace, layout.whole.from + column / layout.whole.scale);
  if (within(layout.runs, y)) return runDetails(trace, time);
  if (within(layout.ready, y))
    return { title: [`${rounded(Math.max(0, Number(panel.ready[column].toFixed(2))))} ready`], lines: ["Their dependencies have ended."] };
  if (within(layout.busy, y)) {
    const amounts = view.shades.map((shade, at) => ({ ...shade, amount: panel.total.amounts[column * view.shades.length + at] }));
    return {
      title: [`${rounded(sum(amounts.slice(0, -COMMUNICATION_SHADE), shade => shade.amount))} of ${layout.workers} in tasks`],
      lines: amounts.filter(shade => shade.amount >= 0.005).map(shade => `${shade.name}: ${rounded(shade.amount)}`),
    };
  }
  if (within(layout.path, y)) {
    const slice = trace.pathLane.at(time);
    return slice < 0 ? null : taskDetails(panel, trace.pathLane.index[slice]);
  }
  if (!within(layout.rows, y)) return null;

  const worker = layout.first + Math.min(layout.workers - 1, Math.floor((y - layout.rows.top) / layout.pitch * layout.group));
  const lane = trace.lanes[worker], slice = lane.at(time), run = trace.runs[trace.runLane.at(time)];
  if (slice >= 0 && lane.use[slice] === TASK) return taskDetails(panel, lane.index[slice]);
  if (slice < 0 && !run) return runDetails(trace, time);
  const next = lane.after(time), [start, end] = slice >= 0 ? [lane.start[slice], lane.end[slice]]
    : [Math.max(run.start, lane.end[next - 1] ?? -Infinity), Math.min(run.end, lane.start[next] ?? Infinity)];
  if (slice < 0 && !run.complete) return { title: ["no record"], lines: ["This run is incomplete."], extent: [start, end] };
  const state = slice < 0 ? "overhead" : lane.use[slice] === IDLE ? "idle" : "communication";
  const lines = [`${duration(end - start)} on ${laneName(trace, worker)}`];
  if (state === "communication") {
    const { sender, receiver, bytes } = trace.messages[lane.index[slice]];
    lines.push(sender === UPLOAD || sender === DOWNLOAD ? `copies ${counted(bytes, "byte")} ${sender === UPLOAD ? "to" : "from"} the device`
      : sender < 0 ? `starts subdomain ${receiver}` : `${counted(bytes, "byte")} from subdomain ${sender} to ${receiver}`);
  }
  return { title: [swatch(PAGE.colours[state]), state], lines, extent: [start, end] };
}

/** @param {Trace} trace @param {number} time @returns {Details | null} */
function runDetails(trace, time) {
  const at = trace.runLane.after(time), run = trace.runs[at];
  if (!run || (at === 0 && time < run.start)) return null;
  if (time < run.start) return { title: ["between runs"], lines: [`${duration(run.start - trace.runs[at - 1].end)} of the caller alone`] };
  return {
    title: [run.name],
    lines: [`run ${at + 1} of ${trace.runs.length}`, `${duration(run.end - run.start)}, ${counted(run.tasks, "task")}`],
    extent: [run.start, run.end],
  };
}

/** @param {Panel} panel @param {number} task @returns {Details} */
function taskDetails({ trace }, task) {
  const { tasks } = trace, kind = trace.kinds[tasks.kind[task]], start = tasks.start[task], end = tasks.end[task];
  const lines = [
    `${duration(end - start)} on ${laneName(trace, tasks.worker[task])}`,
    tasks.tile[task] < 0 ? "" : `tile ${tasks.tile[task]}, level ${tasks.level[task]}, subdomain ${tasks.subdomain[task]}`,
    `began ${duration(start - tasks.ready[task])} after it was ready`,
    `depends on ${counted(dependenciesOf(trace, task).length, "task")}`,
    tasks.critical[task] ? "on the critical path" : "",
    trace.unfinished[task] ?? "",
  ];
  const title = [swatch(kind.colour), trace.labels[task] ? `${trace.labels[task]} (${kind.name})` : kind.name];
  return { title, lines: lines.filter(Boolean), task, extent: [start, end] };
}
