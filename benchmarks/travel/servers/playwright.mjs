import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHROMIUM, NO_CHROMIUM } from '../../../scripts/chromium.mjs';
import { binOf, call, failing, variable, writeFiles } from '../fixtures.mjs';

const page = (items) => `<!doctype html><title>Orchard jobs</title><link rel="icon" href="data:,">
<h1>Jobs</h1>
<ul>${items.map((item) => `<li>${item}</li>`).join('')}</ul>
<form action="/add"><label>New job <input id="job" name="job"></label><button id="add">Add</button></form>
<a id="about" href="/about">About</a>
<script>console.warn('${items.length} jobs are open')</script>`;

/** A list of jobs that is kept in the project's data. */
const site = (project) => (request, response) => {
  const store = join(project, 'data/jobs.txt');
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  if (pathname === '/add') {
    appendFileSync(store, `\n${searchParams.get('job')}`);
    return response.writeHead(303, { location: '/' }).end();
  }
  const about = '<!doctype html><title>About</title><link rel="icon" href="data:,"><p>Twelve plum trees.</p>';
  response.setHeader('content-type', 'text/html; charset=utf-8');
  response.end(pathname === '/about' ? about : page(readFileSync(store, 'utf8').split('\n')));
};

const steps = () => [
  call('browser_navigate', { url: `http://127.0.0.1:${variable('env:PORT')}/` }),
  call('browser_snapshot'),
  call('browser_type', { element: 'New job', target: '#job', text: 'Net the cherries' }),
  call('browser_click', { element: 'Add', target: '#add' }),
  call('browser_evaluate', { function: "() => [...document.querySelectorAll('li')].map((li) => li.textContent)" }),
  call('browser_console_messages', { level: 'warning' }),
  call('browser_network_requests', { static: true }),
  call('browser_take_screenshot', { scale: 'css' }),
  call('browser_click', { element: 'About', target: '#about' }),
  call('browser_tabs', { action: 'list' }),
  failing('browser_click', { element: 'Delete', target: 'e99' }),
  call('browser_close'),
];

function command(project) {
  if (!CHROMIUM) throw new Error(NO_CHROMIUM);
  // In the trial's namespaces the user is root, for whom Chromium has no sandbox.
  return [binOf(project, 'playwright-mcp'), '--headless', '--isolated', '--no-sandbox', '--executable-path', CHROMIUM];
}

export default {
  package: '@playwright/mcp',
  version: '0.0.86',
  command,
  seed: (project) => writeFiles(project, { 'data/jobs.txt': 'Prune the pears\nPick the plums' }),
  site,
  steps,
  // Warnings are counted as errors.
  regression: {
    tool: 'browser_console_messages',
    file: 'playwright-core/lib/coreBundle.js',
    from: 'count.errors}, Warnings: ',
    to: 'count.errors + count.warnings}, Warnings: ',
  },
};
