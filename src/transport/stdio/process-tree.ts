import { spawn, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';

const WINDOWS = process.platform === 'win32';

interface ProcessRow {
  pid: number;
  parent: number;
  group: number;
  zombie: boolean;
}

/** One process from /proc; undefined if it is gone, or on a system without /proc. */
export function processRow(pid: number): ProcessRow | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const [state, parent, group] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { pid, parent: Number(parent), group: Number(group), zombie: state === 'Z' };
  } catch {
    return undefined;
  }
}

function processTable(): ProcessRow[] {
  if (process.platform === 'linux' && processRow(process.pid)) {
    return readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && processRow(Number(name))) || []);
  }
  const { stdout } = spawnSync('/bin/ps', ['-A', '-o', 'pid=,ppid=,pgid=,stat='], { encoding: 'latin1' });
  return (stdout ?? '').split('\n').map((line) => {
    const [pid, parent, group, state] = line.trim().split(/\s+/);
    return { pid: Number(pid), parent: Number(parent), group: Number(group), zombie: state?.[0] === 'Z' };
  });
}

function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-group, signal);
  } catch {
    return false;
  }
}

/** A launched process and all that it started. On POSIX the root must lead its own process group. */
export class ProcessTree {
  readonly #root: number;
  readonly #groups: Set<number>;

  constructor(root: number) {
    this.#root = root;
    this.#groups = new Set([root]);
  }

  /** Notes the groups that descendants have made for themselves, which can't be traced once their parent is gone. */
  survey(): void {
    if (WINDOWS) return;
    const table = processTable();
    const members = new Set(table.filter(({ group }) => this.#groups.has(group)));
    for (const member of members) {
      // Groups 0 and 1 mean "mine" and "everyone" to kill().
      if (member.group > 1) this.#groups.add(member.group);
      for (const row of table) if (row.parent === member.pid) members.add(row);
    }
  }

  signal(signal: NodeJS.Signals): void {
    if (WINDOWS) spawnSync('taskkill', ['/pid', String(this.#root), '/t', '/f'], { windowsHide: true });
    else for (const group of this.#groups) if (!signalGroup(group, signal)) this.#groups.delete(group);
  }

  /** Whether anything is left once the root has exited. */
  hasSurvivors(): boolean {
    if (WINDOWS || ![...this.#groups].some((group) => signalGroup(group, 0))) return false;
    return processTable().some(({ group, zombie }) => !zombie && this.#groups.has(group));
  }

  /**
   * Arranges for the group to end even if this process is killed outright: a shell waits on a pipe that only we hold.
   * Windows does the same through the job that Node puts its children in. Returns what calls it off.
   */
  guard(): () => void {
    if (WINDOWS) return () => {};
    const script = 'read -r _ || { sleep 1; kill -s TERM -- "-$0" && sleep 2 && kill -s KILL -- "-$0"; }';
    const watcher = spawn('/bin/sh', ['-c', script, String(this.#root)], {
      stdio: ['pipe', 'ignore', 'ignore'],
      env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
      cwd: '/',
      detached: true,
    });
    // Without a shell there is no guard, and the server still sees its stdin close.
    watcher.on('error', () => {}).unref();
    (watcher.stdin as Socket | null)?.on('error', () => {}).unref();
    return () => watcher.stdin?.end('\n');
  }
}
