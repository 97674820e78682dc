const WORK_COLOUR = "#3d5a80";

const SPLIT = [
  { name: "work", colour: WORK_COLOUR }, { name: "overhead", colour: PAGE.colours.overhead }, { name: "idle", colour: PAGE.colours.idle },
  { name: "communication", colour: PAGE.colours.communication },
];

const MOST_TABLE_ROWS = 200, MOST_WORKER_ROWS = 16, WORKER_GROUPS = 8;

/** @param {string[]} columns @param {(Content | Content[])[][]} rows */
function table(columns, rows) {
  return html("div", { class: "scroll" }, html("table", {},
    html("thead", {}, html("tr", {}, columns.map(column => html("th", {}, column)))),
    html("tbody", {}, rows.map(row => html("tr", {}, row.map(cell => html("td", {}, cell)))))));
}

/** @template T @param {string[]} columns @param {T[]} items @param {(item: T) => (Content | Content[])[]} row */
function shortTable(columns, items, row) {
  const rows = items.slice(0, MOST_TABLE_ROWS).map(row), more = items.length - rows.length;
  return html("div", {}, table(columns, rows), more > 0 ? note(`${grouped(more)} more are left out.`) : null);
}

/** @param {{colour: string, amount: number}[]} parts @param {number} full */
function bar(parts, full, classes = "bar") {
  return html("div", { class: classes }, parts.map(part =>
    html("span", { style: `width:${100 * Math.max(0, part.amount) / (full || 1)}%;background:${part.colour}` })));
}

/** @param {Split} split */
const totalOf = split => sum(SPLIT, ({ name }) => split[name]);

/** @param {Split} split @param {string} [classes] */
const splitBar = (split, classes) => bar(SPLIT.map(({ name, colour }) => ({ colour, amount: split[name] })), totalOf(split), classes);

/** @param {Trace} trace @param {Profile} profile */
function timeSplit(trace, profile) {
  const { split, workers } = profile, group = workers.length <= MOST_WORKER_ROWS ? 1 : Math.ceil(workers.length / WORKER_GROUPS);
  if (totalOf(split) <= 0) return null;
  const heading = profile.runs > 1 ? "Worker, summed over the runs" : "Worker";
  const rows = Array.from({ length: Math.ceil(workers.length / group) }, (_, row) => {
    const some = workers.slice(row * group, (row + 1) * group);
    const parts = Object.fromEntries(SPLIT.map(({ name }) => [name, sum(some, worker => worker[name])]));
    const name = (/** @type {number} */ lane) => laneName(trace, lane).replace("worker ", "");
    return [name(row * group) + (some.length > 1 ? ` to ${name(row * group + some.length - 1)}` : ""), splitBar(parts),
      ...SPLIT.map(part => percent(parts[part.name], totalOf(parts)))];
  });
  return html("div", {}, splitBar(split, "bar split"),
    html("div", { class: "controls" }, SPLIT.map(({ name, colour }) =>
      html("span", {}, swatch(colour), `${name} `, html("b", {}, percent(split[name], totalOf(split))), ` ${duration(split[name])}`))),
    workers.length > 1 ? table([heading, "", "Work", "Overhead", "Idle", "Communication"], rows) : null,
    note((trace.device < 0 ? counted(workers.length, "worker")
      : `${counted(trace.device, "worker")} and ${counted(trace.devices, "device")}`)
      + ` for ${duration(profile.elapsed)} in ${counted(profile.runs, "run")}.`
      + (trace.between > 0 ? ` Between runs the caller works alone, for ${duration(trace.between)} in the whole trace.` : "")));
}

/** The cells for one part of a load. @param {number} work @param {number[]} all */
const loadCells = (work, all) => [bar([{ colour: WORK_COLOUR, amount: work }], greatest(all, part => part)), duration(work),
  percent(work, sum(all, part => part)), rounded(work * all.length / sum(all, part => part))];

/** Of many ranks, an even sample with both ends. @param {Trace} trace @param {Profile} profile */
function workerLoad(trace, { workerLoad: { byRank } }) {
  if (trace.device >= 0 || byRank.length < 2 || byRank[0] === 0) return null;
  const last = byRank.length - 1, count = byRank.length <= MOST_WORKER_ROWS ? byRank.length : WORKER_GROUPS;
  const ranks = Array.from({ length: count }, (_, row) => Math.round(row * last / (count - 1)));
  return table(["In each run", "", "Work", "Share", "Over mean"], ranks.map(rank =>
    [rank === 0 ? "busiest" : rank === last ? "least busy" : `rank ${grouped(rank + 1)}`, ...loadCells(byRank[rank], byRank)]));
}

/** Of many subdomains, the heaviest. @param {Trace} _ @param {Profile} profile */
function subdomainLoad(_, { subdomainLoad: { byRank, byOwner, runsAsBusiest } }) {
  if (byOwner.length < 2 || byRank[0] === 0) return null;
  const count = byOwner.length <= MOST_WORKER_ROWS ? byOwner.length : WORKER_GROUPS, work = sum(byRank, part => part);
  const shown = [...byOwner.keys()].sort((a, b) => byOwner[b] - byOwner[a]).slice(0, count).sort((a, b) => a - b);
  return html("div", {}, table(["Subdomain", "", "Work", "Share", "Over mean", "Busiest in"],
    shown.map(owner => [`${owner}`, ...loadCells(byOwner[owner], byOwner), counted(runsAsBusiest[owner], "run")])),
  note(`The busiest subdomain of each run has ${percent(byRank[0], work)} of the work.`
    + (count < byOwner.length ? ` The ${grouped(byOwner.length - count)} lightest are left out.` : "")));
}

/** @param {string} heading @param {Profile} profile @param {Cost[]} costs @param {(key: number) => Shade} shadeOf */
function costTable(heading, profile, costs, shadeOf) {
  const { shipping } = profile, work = sum(costs, cost => cost.work), most = greatest(costs, cost => cost.work);
  const columns = [heading, "", "Work", "Share", "Tasks", "Median", "95%", "Longest", "Path", "Idle"];
  return shortTable(columns, shipping ? [...costs, shipping] : costs, cost => {
    const { name, colour } = cost === shipping ? { name: "send, receive", colour: PAGE.colours.communication } : shadeOf(cost.key);
    const share = cost === shipping ? ["", "–", "–"]
      : [bar([{ colour, amount: cost.work }], most), duration(cost.work), percent(cost.work, work)];
    return [[swatch(colour), name], ...share, grouped(cost.tasks), duration(cost.median), duration(cost.slow), duration(cost.longest),
      percent(cost.critical, profile.criticalPath), percent(cost.idle, profile.split.idle)];
  });
}

/** @param {Trace} trace @param {Profile} profile */
const kindCosts = (trace, profile) => profile.kinds.length ? costTable("Kind", profile, profile.kinds, key => trace.kinds[key]) : null;

/** @param {Trace} trace @param {Profile} profile */
function levelCosts(trace, profile) {
  return profile.levels.length < 2 ? null
    : costTable("Level", profile, profile.levels, key => ({ name: `${key}`, colour: levelColour(key, trace.levels) }));
}

/** @param {Trace} trace */
function graphCosts(trace) {
  const complete = trace.runs.filter(run => run.complete);
  if (complete.length < 2) return null;
  /** @type {Map<string, Run[]>} */
  const graphs = new Map(complete.map(run => [run.name, []]));
  for (const run of complete) graphs.get(run.name)?.push(run);
  return shortTable(["Graph", "", "Time", "Runs", "Tasks", "First run", "Median of the rest"], [...graphs], ([name, runs]) => {
    const times = runs.map(run => run.end - run.start), total = sum(times, time => time), [first, ...rest] = times;
    return [name, bar([{ colour: WORK_COLOUR, amount: total }], trace.whole.elapsed), duration(total), grouped(runs.length),
      grouped(sum(runs, run => run.tasks)), duration(first),
      rest.length ? duration(rest.sort((a, b) => a - b)[(rest.length - 1) >> 1]) : "–"];
  });
}
