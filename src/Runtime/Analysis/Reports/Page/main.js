/**
 * A column for each trace, or null if none has anything to show.
 * @param {string} id @param {string} title @param {Trace[]} traces @param {(trace: Trace) => Element | null} show
 */
function sideBySide(id, title, traces, show, explanation = "") {
  const columns = traces.flatMap(trace => {
    const content = show(trace);
    return content ? [html("div", {}, traces.length > 1 ? html("h3", {}, traceName(trace)) : null, content)] : [];
  });
  return columns.length === 0 ? null
    : html("section", { id }, html("h2", {}, title), html("div", { class: "columns" }, columns), explanation ? note(explanation) : null);
}

/** @param {Trace} trace */
function headline(trace) {
  const { whole, tasks, runs } = trace, typical = runs[trace.typical];
  const figures = [
    [duration(trace.end - trace.start), "whole trace"],
    [duration(whole.elapsed), `in ${counted(whole.runs, whole.runs < runs.length ? "complete run" : "run")}`],
    [grouped(sum(runs, run => run.complete ? run.tasks : 0)), "tasks"], [duration(sum(whole.kinds, kind => kind.work)), "work"],
    [duration(whole.criticalPath), "critical path"],
    ...typical ? [[duration(typical.end - typical.start), `median ${typical.name}`]] : [],
  ].slice(whole.elapsed < trace.end - trace.start ? 0 : 1);
  return html("div", {}, html("h2", {}, traceName(trace)), trace.warnings.map(warning => html("p", { class: "warning" }, warning)),
    tasks.count === 0 || whole.runs === 0 ? null
      : html("div", { class: "figures" }, figures.map(([figure, meaning]) => html("div", {}, html("b", {}, figure), note(meaning)))),
    html("ul", {}, trace.findings.map(finding => html("li", {}, finding))));
}

/** The sections that can be limited to the main loop. @param {Trace[]} traces */
function profiles(traces) {
  const sections = html("div", {}), looping = traces.find(trace => trace.loop);
  /** @param {string} scope */
  const show = scope => {
    /** @type {(content: (trace: Trace, profile: Profile) => Element | null) => (trace: Trace) => Element | null} */
    const of = content => trace => content(trace, (scope === "loop" && trace.loop) || trace.whole);
    sections.replaceChildren();
    populate(sections, {}, [
      sideBySide("split", "Where the workers' time went", traces, of(timeSplit)),
      html("div", { class: "pair" },
        sideBySide("load", "Load of the workers within runs", traces, of(workerLoad),
          "The workers are ranked anew in each run, so the first row need not be the same worker throughout."),
        sideBySide("subdomains", "Load of the subdomains", traces, of(subdomainLoad))),
      html("div", { class: "pair" },
        sideBySide("kinds", "Cost by kind", traces, of(kindCosts),
          "Path: the share of the critical path. Idle: the share of all idle time that passed while these tasks ran."),
        sideBySide("levels", "Cost by multigrid level", traces, of(levelCosts), "Level 0 is the finest.")),
    ]);
  };
  show("loop");
  const loop = `the runs of '${looping?.runs[looping.typical].name}'${traces.some(trace => trace.warmUp) ? ", after warm-up" : ""}`;
  const choices = [["loop", loop], ["whole", "all runs"]];
  return html("div", { class: "profiles" },
    looping ? html("label", { class: "scope" }, "Count ", selector("scope", choices, show)) : null, sections);
}

/** A section for each series and each image that the traced program has attached. @param {Trace[]} traces */
function attachments(traces) {
  const series = new Set(traces.flatMap(trace => trace.samples.map(sample => sample.series)));
  const images = new Set(traces.flatMap(trace => trace.images.map(image => image.name)));
  return [
    ...[...series].map(name => sideBySide(name, capitalised(name), traces, trace => seriesPlot(name, trace, traces))),
    ...[...images].map(name => sideBySide(name, `${capitalised(name)} and subdomains`, traces,
      trace => imageFigures(trace.images.find(image => image.name === name)))),
  ];
}

async function showReport() {
  const main = /** @type {HTMLElement} */ (document.querySelector("main"));
  const traces = await Promise.all(PAGE.traces.map(load)), drawn = traces.filter(trace => trace.tasks.count > 0), given = PAGE.table;
  document.title = [...traces.map(traceName), document.title].join(" · ");
  populate(main, { class: traces.length > 1 ? "several" : "single" }, [
    given && html("section", { id: "table" }, html("h2", {}, given.title), table(given.columns, given.rows), given.notes.map(note)),
    traces.length === 0 ? null : html("section", { id: "findings" }, html("div", { class: "columns" }, traces.map(headline)),
      PAGE.comparison === null ? null : html("p", { class: "comparison" }, PAGE.comparison)),
    drawn.length === 0 ? null : new Timeline(drawn).element,
    drawn.length === 0 ? null : profiles(drawn),
    html("div", { class: "pair" }, attachments(traces)),
    sideBySide("graphs", "Runs by graph", traces, graphCosts),
  ]);
  requestAnimationFrame(() => main.removeAttribute("aria-busy"));
}

showReport();
