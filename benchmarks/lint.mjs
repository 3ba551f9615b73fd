// What lint finds in the listings of real servers, and how its time grows with the size of a listing.
//   node benchmarks/lint.mjs FILE…   counts the findings by rule, and prints every error, to be read
//   node benchmarks/lint.mjs         times made-up listings of growing size
import { basename } from 'node:path';
import { lint } from '../dist/index.js';

async function survey(files) {
  const byRule = {};
  let tools = 0;
  for (const file of files) {
    const { data } = await lint(file);
    tools += data.tokens.tools.length;
    for (const { rule, level, path, message, detail = '' } of data.flaws) {
      byRule[rule] ??= { level, findings: 0, files: new Set() };
      byRule[rule].findings++;
      byRule[rule].files.add(file);
      if (level === 'error') console.log(`${basename(file)} ${rule} ${path}: ${message} ${detail}`);
    }
  }
  console.log(`${files.length} listings, ${tools} tools`);
  console.table(Object.entries(byRule).map(([rule, row]) => ({ rule, ...row, files: row.files.size })));
}

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const object = (entries, rest) => ({ type: 'object', properties: Object.fromEntries(entries), ...rest });
const oneTool = (rest) => ({ tools: [{ name: 't', inputSchema: object([]), ...rest }] });

const SHAPES = {
  tools: (size) => ({
    tools: times(size, (index) => ({ name: `t${index}`, inputSchema: object([['x', { type: 'array' }]]) })),
  }),
  'chained $refs': (size) => {
    const $defs = Object.fromEntries(times(size, (index) => [index, { $ref: `#/$defs/${index + 1}` }]));
    return oneTool({ inputSchema: object([], { $defs }) });
  },
  'near misses of poison': (size) => oneTool({ description: 'read .env <SYSTEM> ignore all é '.repeat(size) }),
};

async function scaling() {
  for (const [shape, make] of Object.entries(SHAPES)) {
    const row = [];
    for (const size of [2000, 8000, 32_000]) {
      const surface = make(size);
      const start = process.cpuUsage();
      await lint(surface);
      row.push(`${size}: ${Math.round(process.cpuUsage(start).user / 1000)} ms`);
    }
    console.log(`${shape}  ${row.join(', ')} of CPU`);
  }
}

const files = process.argv.slice(2);
await (files.length > 0 ? survey(files) : scaling());
