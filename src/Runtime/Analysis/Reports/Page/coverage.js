// Turns slices into pixels. A frame costs at most one pass over the visible slices, with no canvas call for any of them.

/**
 * @typedef {{name: string, colour: string}} Shade
 * @typedef {{from: number, scale: number, width: number}} Scale The time at the left, pixels for each nanosecond, and pixels.
 */

/** The shades that end every legend, counted from its end. */
const COMMUNICATION_SHADE = 3, OVERHEAD_SHADE = 2, IDLE_SHADE = 1;

const MOST_LEVEL_SHADES = 16;

/** Gives each slice its shade, and returns the legend. @param {Trace[]} traces @param {string} by @returns {Shade[]} */
function assignShades(traces, by) {
  const { colours } = PAGE;
  /** @type {Shade[]} */
  let shades = [];
  /** @type {(trace: Trace) => (task: number) => number} */
  let shadeOf;
  if (by === "level") {
    const levels = greatest(traces, trace => trace.levels);
    const count = Math.min(levels, MOST_LEVEL_SHADES);
    shades = Array.from({ length: count }, (_, level) =>
      ({ name: `level ${level}${level === count - 1 && count < levels ? " and coarser" : ""}`, colour: levelColour(level, count) }));
    shadeOf = trace => task => clamp(trace.tasks.level[task], 0, count - 1);
  } else if (by === "subdomain") {
    const subdomains = Math.max(1, greatest(traces, trace => trace.subdomains)), count = Math.min(subdomains, colours.kinds.length);
    shades = colours.kinds.slice(0, count).map((colour, at) =>
      ({ name: at + count < subdomains ? `subdomains ${at}, ${at + count}…` : `subdomain ${at}`, colour }));
    if (traces.some(trace => trace.tasks.tile.includes(-1)))
      shades.push({ name: "no tile", colour: colours.kinds.at(-1) ?? "" });
    shadeOf = trace => task => trace.tasks.tile[task] < 0 ? count : trace.tasks.subdomain[task] % count;
  } else {
    for (const kind of traces.flatMap(trace => [...new Set(trace.tasks.kind)].map(key => trace.kinds[key]))) {
      // Sends and receives take the shade of communication, which is added below.
      if (kind.colour === colours.communication) continue;
      const shade = shades.find(known => known.colour === kind.colour);
      if (!shade) shades.push({ ...kind });
      else if (shade.name !== kind.name) shade.name = "other kinds";
    }
    shades.sort((a, b) => colours.kinds.indexOf(a.colour) - colours.kinds.indexOf(b.colour));
    shadeOf = trace => {
      const byKind = trace.kinds.map(kind => shades.findIndex(shade => shade.colour === kind.colour));
      return task => byKind[trace.tasks.kind[task]];
    };
  }

  shades.push(.../** @type {const} */ (["communication", "overhead", "idle"]).map(name => ({ name, colour: colours[name] })));
  for (const trace of traces) {
    const ofTask = shadeOf(trace), message = shades.length - COMMUNICATION_SHADE, idle = shades.length - IDLE_SHADE;
    for (const lane of [...trace.lanes, trace.pathLane]) {
      const { use, index, shade } = lane;
      for (let slice = 0; slice < use.length; slice++)
        shade[slice] = use[slice] === TASK ? ofTask(index[slice]) : use[slice] === MESSAGE ? message : idle;
      lane.sumBlocks(shades.length);
    }
  }
  return shades;
}

/** @param {number} level @param {number} levels */
const levelColour = (level, levels) => viridis(0.12 + 0.88 * level / Math.max(1, Math.min(levels, MOST_LEVEL_SHADES) - 1));

/** For each column of pixels, how many workers are in each shade on average. */
class Coverage {
  /** @param {Scale} view @param {number} shades */
  constructor(view, shades) {
    this.view = view;
    this.shades = shades;
    this.amounts = new Float32Array(view.width * shades);
    /** The number of slices that begin in each column. */
    this.starts = new Int32Array(view.width);
  }

  clear() {
    this.amounts.fill(0);
    this.starts.fill(0);
    return this;
  }

  /** @param {Lane} lane */
  addLane(lane) {
    const { amounts, starts, shades } = this, { from, scale, width } = this.view, { start, end, shade, blockTimes } = lane;
    for (let slice = lane.after(from); slice < start.length; slice++) {
      let left = Math.max(0, (start[slice] - from) * scale);
      if (left >= width) break;
      let column = left | 0, cell = column * shades + shade[slice];
      const sums = slice % BLOCK === 0 && left > 0 ? slice / BLOCK * shades : blockTimes.length;
      if (sums < blockTimes.length && (end[slice + BLOCK - 1] - from) * scale <= column + 1) {
        for (let at = 0; at < shades; at++) amounts[column * shades + at] += blockTimes[sums + at] * scale;
        starts[column] += BLOCK;
        slice += BLOCK - 1;
        continue;
      }

      const right = Math.min(width, (end[slice] - from) * scale);
      starts[column]++;
      for (; column + 1 < right; left = ++column, cell += shades) amounts[cell] += column + 1 - left;
      amounts[cell] += right - left;
    }
    return this;
  }

  /** Counts as overhead what is left of the runs' time. @param {Coverage} runs @param {number} workers */
  addOverhead(runs, workers) {
    const { amounts, shades } = this;
    for (let column = 0; column < this.view.width; column++) {
      let left = runs.amounts[column] * workers;
      for (let cell = column * shades; cell < (column + 1) * shades; cell++) left -= amounts[cell];
      amounts[(column + 1) * shades - OVERHEAD_SHADE] += Math.max(0, left);
    }
    return this;
  }

  /** The greatest number of workers that are not idle in any column. */
  mostBusy() {
    let most = 0;
    for (let first = 0; first < this.amounts.length; first += this.shades) {
      let busy = 0;
      for (let shade = 0; shade < this.shades - IDLE_SHADE; shade++) busy += this.amounts[first + shade];
      most = Math.max(most, busy);
    }
    return most;
  }

  /** @param {Coverage} other */
  add(other) {
    for (let cell = 0; cell < this.amounts.length; cell++) this.amounts[cell] += other.amounts[cell];
  }

  /**
   * Stacks each column's shades from the bottom up, in proportion to their time.
   * @param {Uint32Array} pixels @param {Uint32Array} inks @param {{top: number, height: number}} band
   * @param {number} full The amount that fills the height.
   * @param {number} few A column in which no more slices begin takes the shade that covers most of it.
   */
  paint(pixels, inks, { top, height }, full, few) {
    const { amounts, shades } = this, { width } = this.view;
    for (let column = 0; column < width; column++) {
      const first = column * shades, bottom = (top + height - 1) * width + column;
      if (this.starts[column] <= few) {
        let most = 0, total = 0;
        for (let shade = 0; shade < shades; shade++) {
          total += amounts[first + shade];
          if (amounts[first + shade] > amounts[first + most]) most = shade;
        }
        for (let y = 0; total > 0 && y < height; y++) pixels[bottom - y * width] = inks[most];
        continue;
      }

      for (let shade = 0, total = 0, y = 0; shade < shades; shade++) {
        total += amounts[first + shade];
        for (const end = Math.min(height, total / full * height) - 0.5; y < end; y++) pixels[bottom - y * width] = inks[shade];
      }
    }
  }
}

/** For each column, the mean number of tasks that could have begun and have not. @param {Trace} trace @param {Scale} view */
function readyTasks(trace, { from, scale, width }) {
  const steps = new Float64Array(width + 2), { ready, start } = trace.tasks;
  for (let at = trace.runLane.after(from); at < trace.runs.length && (trace.runs[at].start - from) * scale < width; at++) {
    const { first, tasks } = trace.runs[at];
    for (let task = first; task < first + tasks; task++) {
      const left = Math.max(0, (ready[task] - from) * scale), right = Math.min(width, (start[task] - from) * scale);
      if (left >= right) continue;
      const rises = left | 0, falls = right | 0;
      steps[rises] += rises + 1 - left;
      steps[rises + 1] += left - rises;
      steps[falls] -= falls + 1 - right;
      steps[falls + 1] -= right - falls;
    }
  }
  for (let column = 1; column < width; column++) steps[column] += steps[column - 1];
  return steps.subarray(0, width);
}

/** Gives the ready tasks of any view, and for a wide one does not visit the tasks again. @param {Trace} trace */
function readyCurve(trace) {
  const width = 1 << 17, fine = { from: trace.start, scale: width / Math.max(1, trace.end - trace.start), width };
  const integral = new Float64Array(width + 2);
  readyTasks(trace, fine).forEach((count, at) => integral[at + 1] = integral[at] + count);
  /** @param {number} time */
  const upTo = time => {
    const place = clamp((time - fine.from) * fine.scale, 0, width), below = Math.floor(place);
    return integral[below] + (place - below) * (integral[below + 1] - integral[below]);
  };

  /** @param {Scale} view */
  return view => view.scale > fine.scale / 4 ? readyTasks(trace, view) : new Float64Array(view.width).map((_, column) =>
    (upTo(view.from + (column + 1) / view.scale) - upTo(view.from + column / view.scale)) * view.scale / fine.scale);
}

/** Colours as the pixels of an ImageData hold them. @param {string[]} colours */
const inksOf = colours => new Uint32Array(new Uint8Array(colours.flatMap(colour => [...channels(colour), 255])).buffer);
