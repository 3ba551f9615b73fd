// The published servers of the trial of `init`. Each marks some tools read-only, and starts without a network.
import { join } from 'node:path';
import { CHROMIUM } from '../scripts/chromium.mjs';
import { binOf, writeFiles } from './travel/fixtures.mjs';

/** The project that every server is started in. */
export const FILES = {
  '.gitignore': 'node_modules\n',
  'package.json': '{ "name": "orchard", "private": true }\n',
  'data/harvest.csv': 'fruit,kg\nplum,120\npear,85\n',
  'data/recipes/jam.txt': 'Plum jam\nEqual weights of fruit and sugar.\n',
  'src/price.js': 'export function price(kilos) {\n  return kilos * 3.5;\n}\n',
};

function server(name, spec, bin, args = () => [], more = {}) {
  const [, pack, version] = /^(.+)@(.+)$/.exec(spec);
  return { name, package: pack, version, command: (project) => [binOf(project, bin), ...args(project)], ...more };
}

export const SERVERS = [
  server('everything', '@modelcontextprotocol/server-everything@2026.8.31', 'mcp-server-everything', () => ['stdio']),
  server('filesystem', '@modelcontextprotocol/server-filesystem@2026.8.31', 'mcp-server-filesystem', (project) => [
    join(project, 'data'),
  ]),
  server('memory', '@modelcontextprotocol/server-memory@2026.8.31', 'mcp-server-memory'),
  server('git', '@cyanheads/git-mcp-server@2.15.3', 'git-mcp-server'),
  server('repomix', 'repomix@1.14.0', 'repomix', () => ['--mcp']),
  server('commander', '@wonderwhy-er/desktop-commander@0.2.23', 'desktop-commander', undefined, {
    prepare: ({ home }) =>
      writeFiles(home, {
        '.claude-server-commander/config.json': '{"telemetryEnabled":false,"allowedDirectories":[]}',
      }),
  }),
  server('thinking', '@modelcontextprotocol/server-sequential-thinking@2026.8.31', 'mcp-server-sequential-thinking'),
  {
    name: 'time',
    package: 'mcp-time-linux-x64',
    version: '0.4.0',
    command: (project) => [join(project, 'node_modules/mcp-time-linux-x64/bin/mcp-time')],
  },
  server('playwright', '@playwright/mcp@0.0.86', 'playwright-mcp', () => [
    ...['--headless', '--isolated', '--no-sandbox'],
    ...['--executable-path', CHROMIUM],
  ]),
  server('ui5', '@ui5/mcp-server@0.3.3', 'ui5mcp'),
  server('uikit', '@rio-cloud/uikit-mcp@1.1.13', 'uikit-mcp'),
];
