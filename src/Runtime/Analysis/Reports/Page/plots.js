const MOST_SOLVES = 20;

/**
 * One line for each solve, on a logarithmic scale.
 * @param {string} name @param {Trace} trace @param {Trace[]} traces Those that share the axes.
 */
function seriesPlot(name, trace, traces) {
  /** @param {Trace} trace */
  const samplesOf = trace => trace.samples.filter(sample => sample.series === name);
  const all = traces.flatMap(samplesOf);
  /** @type {Sample[][]} */
  const solves = [];
  for (const step of samplesOf(trace)) {
    if (step.iteration <= (solves.at(-1)?.at(-1)?.iteration ?? Infinity)) solves.push([]);
    solves.at(-1)?.push(step);
  }
  const lastSolve = solves.at(-1);
  if (!lastSolve) return null;

  const left = 52, right = 624, top = 10, bottom = 260, last = Math.max(1, greatest(all, step => step.iteration));
  const low = Math.floor(-greatest(all, step => -Math.log10(step.value)));
  const high = Math.max(low + 1, Math.ceil(greatest(all, step => Math.log10(step.value))));
  /** @param {number} iteration */
  const x = iteration => left + (right - left) * iteration / last;
  /** @param {number} power */
  const y = power => bottom - (bottom - top) * (power - low) / (high - low);
  /** @type {(text: string, x: number, y: number, anchor: string) => Element} */
  const label = (text, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor, fill: FAINT }, text);
  const plot = svg("svg", { class: "plot", viewBox: "0 0 640 300", role: "img", "aria-label": `${capitalised(name)} by iteration` },
    label("iteration", (left + right) / 2, bottom + 36, "middle"));
  for (let power = high; power >= low; power -= Math.ceil((high - low) / 10))
    plot.append(svg("path", { d: `M${left} ${y(power)}H${right}`, stroke: RULE }), label(`1e${power}`, left - 8, y(power) + 4, "end"));
  for (let iteration = 0; iteration <= last; iteration += Math.max(1, roundStep(last / 12)))
    plot.append(label(grouped(iteration), x(iteration), bottom + 18, "middle"));
  for (const solve of solves.slice(-MOST_SOLVES)) {
    const points = solve.map(step => `${x(step.iteration)},${y(Math.log10(step.value))}`).join(" ");
    plot.append(svg("polyline", { points, fill: "none", stroke: "#0072b2", "stroke-width": 2, opacity: solve === lastSolve ? 1 : 0.25 }));
  }
  for (const { iteration, value } of lastSolve.length <= 100 ? lastSolve : []) {
    plot.append(svg("circle", { cx: x(iteration), cy: y(Math.log10(value)), r: 3.5, fill: "#0072b2" },
      svg("title", {}, `iteration ${iteration}: ${value.toExponential(2)}`)));
  }

  const first = lastSolve[0], final = lastSolve[lastSolve.length - 1];
  const rate = (final.value / first.value) ** (1 / (final.iteration - first.iteration));
  const opening = solves.length > 1 ? `The last of ${grouped(solves.length)} solves reaches` : `The ${name} is`;
  return html("div", {}, plot, note(`${opening} ${final.value.toExponential(1)} after ${counted(final.iteration, "iteration")}`
    + (final === first ? "." : `, a factor of ${rounded(rate)} for each.`)));
}

/** The ends of a range, with digits enough to tell them apart. @param {number} low @param {number} high */
function bounds(low, high) {
  const size = Math.max(Math.abs(low), Math.abs(high)), digits = clamp(3 + Math.floor(Math.log10(size / (high - low))) || 3, 3, 7);
  return [low, high].map(end => {
    const number = Number(end.toPrecision(digits));
    return !Number.isFinite(number) ? "–" : number && (Math.abs(number) < 1e-3 || size >= 1e7) ? number.toExponential() : `${number}`;
  });
}

/** @param {TraceImage | undefined} image */
function imageFigures(image) {
  if (!image?.values.length) return null;
  const { columns, rows, values, subdomains, extent: [left, right, bottom, top] } = image;
  const low = -greatest(values, value => -(value ?? Infinity)), high = greatest(values, value => value ?? -Infinity);
  const aspect = rows === 1 ? 8 : clamp((right - left) / (top - bottom) || 1, 1 / 6, 6);
  const width = aspect > 2 ? 520 : Math.round(280 * Math.min(aspect, 1)), height = Math.round(width / aspect);
  const scale = Array.from({ length: 256 }, (_, step) => viridis(step / 255)), owners = PAGE.colours.kinds;
  const [least, most] = bounds(low, high);

  /** @param {string[]} colours @param {(sample: number) => number} shadeOf @param {string} rendering */
  const paint = (colours, shadeOf, rendering) => {
    const style = `width:${width}px;height:${height}px;image-rendering:${rendering}`;
    const canvas = html("canvas", { width: `${columns}`, height: `${rows}`, style });
    const bitmap = new ImageData(columns, rows), pixels = new Uint32Array(bitmap.data.buffer), inks = inksOf(colours);
    values.forEach((value, sample) => {
      if (value !== null) pixels[(rows - 1 - Math.floor(sample / columns)) * columns + sample % columns] = inks[shadeOf(sample)];
    });
    contextOf(canvas).putImageData(bitmap, 0, 0);
    return canvas;
  };

  const present = [...new Set(subdomains.filter(subdomain => subdomain >= 0))].sort((a, b) => a - b), count = present.length;
  const key = count > 4 ? [] : present.map(subdomain => html("i", {}, swatch(owners[subdomain % owners.length]), `${subdomain}`));
  return html("div", {}, html("div", { class: "images" },
    html("figure", {}, paint(scale, sample => Math.round(255 * ((values[sample] ?? low) - low) / (high - low || 1)), "auto"),
      html("figcaption", { class: "scale note" }, least,
        html("span", { style: `background:linear-gradient(to right,${VIRIDIS.join()})` }), most)),
    count === 0 ? null : html("figure", {}, paint(owners, sample => subdomains[sample] % owners.length, "pixelated"),
      html("figcaption", { class: "scale note" }, counted(count, "subdomain"), key))),
  note(`${image.caption}; ${bounds(left, right).join(" to ")} across`
    + (rows > 1 ? `, ${bounds(bottom, top).join(" to ")} upwards.` : ".")));
}
