// Parses a trace with Chrome DevTools' engine, and prints what the Performance panel would show.
// Arguments: the folder that the engine is installed in, and the trace.
import path from 'node:path';
import {pathToFileURL} from 'node:url';

const [folder, file] = process.argv.slice(2);
const {analyzeTrace} = await import(pathToFileURL(path.join(folder, 'node_modules/@paulirish/trace_engine/analyze-trace.mjs')));
const {data} = (await analyzeTrace(file)).parsedTrace;

const tracks = [];
const tasks = {};
for (const {threads} of data.Renderer.processes.values()) {
  for (const thread of threads.values()) {
    tracks.push(thread.name);
    for (const {cat} of thread.entries.filter(entry => entry.ph === 'X' && entry.cat)) {
      tasks[cat] = (tasks[cat] ?? 0) + 1;
    }
  }
}
console.log(JSON.stringify({tracks, tasks}));
