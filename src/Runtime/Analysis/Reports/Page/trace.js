// The data that PageData.cs writes. Times are nanoseconds.

/**
 * @typedef {{name: string, start: number, end: number, first: number, tasks: number, complete: boolean}} Run
 * @typedef {{key: number, tasks: number, work: number, median: number, slow: number, longest: number, critical: number,
 *   idle: number}} Cost
 * @typedef {Record<string, number>} Split The times of work, overhead, idle and communication, under those names.
 * @typedef {{byRank: number[], byOwner: number[], runsAsBusiest: number[]}} Load
 * @typedef {{runs: number, elapsed: number, split: Split, workers: Split[], kinds: Cost[], levels: Cost[], shipping: Cost | null,
 *   criticalPath: number, workerLoad: Load, subdomainLoad: Load}} Profile
 * @typedef {{name: string, caption: string, columns: number, rows: number, extent: number[], values: (number | null)[],
 *   subdomains: number[]}} TraceImage
 * @typedef {{series: string, iteration: number, value: number}} Sample
 * @typedef {{name: string, title: string, subdomains: number, warnings: string[], findings: string[], start: number, end: number,
 *   between: number, kinds: {name: string, colour: string}[], runs: Run[], typical: number, warmUp: boolean, whole: Profile,
 *   loop: Profile | null, samples: Sample[], images: TraceImage[], labels: string[], levels: number,
 *   unfinished: Record<number, string | undefined>, device: number, devices: number, packed: string}} StoredTrace
 * @typedef {{colours: {kinds: string[], overhead: string, idle: string, communication: string}, comparison: string | null,
 *   table: {title: string, columns: string[], rows: string[][], notes: string[]} | null, traces: StoredTrace[]}} Page
 * @typedef {StoredTrace & ReturnType<typeof unpack>} Trace
 */

/** @type {Page} */
const PAGE = JSON.parse(document.getElementById("data")?.textContent ?? "");

const TASK = 0, MESSAGE = 1, IDLE = 2;

/** The senders that mark a message as a device's copy. */
const UPLOAD = -2, DOWNLOAD = -3;

/** @param {StoredTrace} trace @param {number} lane */
const laneName = (trace, lane) => trace.device < 0 || lane < trace.device ? `worker ${lane}`
  : trace.devices === 1 ? "device" : `device ${lane - trace.device}`;

/** The number of slices whose times are summed beforehand. */
const BLOCK = 32;

/** Disjoint slices in order of time. */
class Lane {
  /** @param {number} count */
  constructor(count) {
    this.start = new Float64Array(count);
    this.end = new Float64Array(count);
    this.use = new Uint8Array(count);
    this.index = new Int32Array(count);
    /** Each slice's position in the legend. */
    this.shade = new Uint8Array(count);
    /** The time in each shade, block by block, so that a block within one pixel is drawn at once. */
    this.blockTimes = new Float32Array();
  }

  /** @param {number} shades */
  sumBlocks(shades) {
    const { start, end, shade } = this, blocks = Math.floor(start.length / BLOCK);
    const times = this.blockTimes = new Float32Array(blocks * shades);
    for (let slice = 0; slice < blocks * BLOCK; slice++)
      times[Math.floor(slice / BLOCK) * shades + shade[slice]] += end[slice] - start[slice];
  }

  /** The first slice that ends after the time. @param {number} time */
  after(time) {
    let low = 0, high = this.end.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.end[middle] > time) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** The slice at the time, or -1. @param {number} time */
  at(time) {
    const slice = this.after(time);
    return this.start[slice] <= time ? slice : -1;
  }

  /** @param {number[]} indices @param {(index: number) => number} start @param {(index: number) => number} end */
  static of(indices, start, end) {
    const lane = new Lane(indices.length);
    lane.index.set(indices);
    lane.start.set(indices.map(start));
    lane.end.set(indices.map(end));
    return lane;
  }
}

/** @param {StoredTrace} stored @returns {Promise<Trace>} */
async function load(stored) {
  const text = atob(stored.packed), packed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) packed[at] = text.charCodeAt(at);
  const bytes = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
  return { ...stored, ...unpack(new Uint8Array(bytes), stored.runs) };
}

/** @param {Uint8Array} bytes @param {Run[]} runs */
function unpack(bytes, runs) {
  let at = 0;
  // Bit operators would cut times off at 32 bits.
  const next = () => {
    let value = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) value += ((byte = bytes[at++]) & 127) * weight;
    return value % 2 ? -(value + 1) / 2 : value / 2;
  };

  const count = next(), dependencies = new Int32Array(next()), messageCount = next(), laneCount = next();
  const integers = () => new Int32Array(count), times = () => new Float64Array(count), delays = times();
  const tasks = {
    count, kind: integers(), tile: integers(), level: integers(), subdomain: integers(), worker: integers(), critical: integers(),
    start: times(), end: times(), ready: times(), firstDependency: new Int32Array(count + 1),
  };
  for (let task = 0, edge = 0; task < count; task++) {
    tasks.kind[task] = next();
    tasks.tile[task] = next();
    tasks.level[task] = next();
    tasks.subdomain[task] = next();
    tasks.critical[task] = next();
    delays[task] = next();
    for (let left = next(); left > 0; left--) dependencies[edge++] = task - next();
    tasks.firstDependency[task + 1] = edge;
  }

  const messages = Array.from({ length: messageCount }, () => ({ sender: next(), receiver: next(), bytes: next() }));
  const lanes = Array.from({ length: laneCount }, (_, worker) => {
    const lane = new Lane(next()), last = [0, 0, 0];
    for (let slice = 0, reached = 0; slice < lane.use.length; slice++) {
      const start = lane.start[slice] = reached + next();
      reached = lane.end[slice] = start + next();
      const use = lane.use[slice] = next(), index = lane.index[slice] = last[use] += next();
      if (use !== TASK) continue;
      tasks.start[index] = start;
      tasks.end[index] = reached;
      tasks.worker[index] = worker;
    }
    return lane;
  });

  const path = [];
  for (const run of runs) {
    for (let task = run.first; task < run.first + run.tasks; task++) {
      let ready = run.start;
      for (let edge = tasks.firstDependency[task]; edge < tasks.firstDependency[task + 1]; edge++)
        ready = Math.max(ready, tasks.end[dependencies[edge]]);
      tasks.ready[task] = Math.min(ready + delays[task], tasks.start[task]);
      if (tasks.critical[task]) path.push(task);
    }
  }

  return {
    tasks, dependencies, messages, lanes,
    pathLane: Lane.of(path, task => tasks.start[task], task => tasks.end[task]),
    runLane: Lane.of([...runs.keys()], run => runs[run].start, run => runs[run].end),
    completeRunLane: Lane.of([...runs.keys()].filter(run => runs[run].complete), run => runs[run].start, run => runs[run].end),
  };
}

/** @param {Trace} trace @param {number} task */
const dependenciesOf = (trace, task) =>
  trace.dependencies.subarray(trace.tasks.firstDependency[task], trace.tasks.firstDependency[task + 1]);

/** @param {Trace} trace @param {number} task */
const taskName = (trace, task) => trace.labels[task] || trace.kinds[trace.tasks.kind[task]].name;

/** @param {StoredTrace} trace */
const traceName = trace => trace.name ? `${trace.name}: ${trace.title}` : trace.title;
