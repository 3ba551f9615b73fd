import { spawn, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { fromRoot, tempFolder } from '../support/cli.ts';
import { shellCommands } from './markdown.ts';

const DASHBOARD_PORT = '7357';
const OPTIONAL_PROGRAM = /(?:^|\s)(curl|sqlite3|python3) /;

/** A folder with mcprec installed as a user has it, and beneath that the repository's own dependencies. */
function install() {
  const root = tempFolder();
  const project = join(root, 'project');
  symlinkSync(fromRoot('node_modules'), join(root, 'node_modules'));
  for (const path of ['examples', 'cassettes']) cpSync(fromRoot(path), join(project, path), { recursive: true });
  for (const path of ['dist', 'schemas', 'package.json']) {
    cpSync(fromRoot(path), join(project, 'node_modules/mcprec', path), { recursive: true });
  }
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  const bin = join(root, 'bin');
  mkdirSync(bin);
  const launcher = `#!/bin/sh\nexec node '${project}/node_modules/mcprec/dist/cli.cjs' "$@"\n`;
  writeFileSync(join(bin, 'mcprec'), launcher, { mode: 0o755 });
  const PATH = [bin, dirname(process.execPath), join(root, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  // bash reads BASH_ENV as it starts, which carries an `export` from one command to the next.
  return { project, env: { PATH, HOME: join(root, 'home'), NO_COLOR: '1', BASH_ENV: join(root, 'exports') } };
}

/** Times and secrets' tags differ from run to run, and padding differs with them. */
const steady = (text) =>
  text
    .replace(/\d[\d.]*( ms|s)\b/g, 'TIME')
    .replace(/:[0-9a-f]{10}\]/g, ':TAG]')
    .split('\n')
    .map((line) => line.trim().replace(/ +/g, ' '))
    .filter(Boolean);

/** Follows one page from top to bottom, in a project of its own. */
export class Reader {
  #place = install();
  #output = '';
  /** The free port that stands in for each port that the page names. */
  ports = new Map();
  /** The programs that a command needed and this machine lacks. */
  missing = new Set();

  async follow(block) {
    const { language, marks, text, where } = block;
    if (marks.includes('output')) return this.#expectOutput(block);
    if (marks.includes('not-run')) return;
    if (language === 'js' || language === 'python') return this.#run(this.#saveProgram(block), marks, where);
    if (language !== 'sh') return;
    this.#output = '';
    const commands = shellCommands(text);
    for (const [index, command] of commands.entries()) {
      await this.#run(command, index === commands.length - 1 ? marks : [], where);
    }
  }

  /** Runs a command that the page takes for granted. */
  prepare(command) {
    return this.#run(command, [], 'the set-up');
  }

  #saveProgram({ language, text, where }) {
    this.#output = '';
    const name = language === 'js' ? 'sample.test.js' : 'examples/python/sample.py';
    writeFileSync(join(this.#place.project, name), this.#contained(text, where));
    if (language === 'python') return `python3 ${name}`;
    return text.includes("from 'vitest'") ? `vitest run ${name}` : `node ${name}`;
  }

  /** The text with its ports swapped for the page's own. It may reach nothing else, and write nowhere else. */
  #contained(text, where) {
    const refuse = (what) => expect.unreachable(`${where} names ${what}: rewrite it, or mark it not-run`);
    const stray = /[\w.-]+\.example\b|(?<![\w/])(\/tmp|~)\/|--open\b|\bnp[mx] /.exec(text);
    if (stray) refuse(stray[0]);
    return text.replace(/\b(?:https?|wss?|postgres|mysql|mariadb):\/\/([^\s/'"`]+)/g, (address, host) => {
      const port = this.ports.get(/^(?:127\.0\.0\.1|localhost):(\d+)$/.exec(host)?.[1]);
      return port ? `http://127.0.0.1:${port}` : refuse(address);
    });
  }

  async #run(written, marks, where) {
    const program = OPTIONAL_PROGRAM.exec(written)?.[1];
    if (program && spawnSync(program, ['--version']).error) return void this.missing.add(program);
    const command = this.#contained(written, where)
      .replace(/--listen \d+/, '--listen 0')
      .replace(/^mcprec bench /, '$&--rounds 3 --round-time 100ms --max-time 2s ');
    if (marks.includes('background')) return this.#serve(command, /--listen (\d+)/.exec(written)?.[1], where);
    const { done, printed } = this.#start(`set -eo pipefail\n${command}\nexport -p > "$BASH_ENV"`);
    const code = await done;
    this.#output += printed();
    // How fast this machine is, is no fault of the docs.
    const errors = printed().match(/^ *error: .*/gm) ?? [];
    if (code === 1 && errors.length > 0 && errors.every((line) => /\((slower|over-budget)\)$/.test(line))) return;
    expect(code, `${where}: ${written}\n${printed()}`).toBe(marks.includes('fails') ? 1 : 0);
  }

  async #serve(command, port, where) {
    const { printed, ended } = this.#start(`exec ${command}`);
    const announced = () => /http:\/\/127\.0\.0\.1:(\d+)\//.exec(printed())?.[1];
    await expect.poll(() => announced() ?? ended()).toBeTruthy();
    expect(announced(), `${where}: ${command}\n${printed()}`).toBeDefined();
    this.ports.set(port ?? DASHBOARD_PORT, announced());
  }

  #start(script) {
    const { project: cwd, env } = this.#place;
    const child = spawn('bash', ['-c', script], { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    let text = '';
    let closed = false;
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (chunk) => {
        text += chunk;
      });
    }
    const done = new Promise((resolve) => child.on('close', resolve)).finally(() => {
      closed = true;
    });
    onTestFinished(async () => {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGTERM');
      await done;
    });
    return { done, printed: () => text, ended: () => closed };
  }

  /** The block's lines must be among those that the last sample printed, in order. */
  #expectOutput({ text, where }) {
    const lines = steady(this.#output);
    let next = 0;
    for (const line of steady(text)) {
      next = lines.indexOf(line, next) + 1;
      expect(next, `${where} shows a line that was not printed:\n${line}\n\n${this.#output}`).toBeGreaterThan(0);
    }
  }
}
