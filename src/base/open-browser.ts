import { spawn } from 'node:child_process';
import { McprecError, reasonOf, type Warn } from './error.ts';

const OPENERS: Partial<Record<NodeJS.Platform, [string, ...string[]]>> = {
  darwin: ['open'],
  // Unlike `start`, this needs no shell.
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

/** Shows `url` in the browser that `BROWSER` names, or else in the system's. */
export function openBrowser(url: string, warn: Warn): void {
  // The system's opener would start a program for any other kind of address.
  if (!/^https?:\/\//.test(url)) {
    throw new McprecError('only http:// and https:// addresses are opened in a browser', { code: 'usage' });
  }
  const [program, ...args] = process.env.BROWSER ? [process.env.BROWSER] : (OPENERS[process.platform] ?? ['xdg-open']);
  const fail = (reason: string): void =>
    warn(`could not open a browser with ${program} (${reason}), so open the address yourself`);
  spawn(program, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', (error) => fail(reasonOf(error)))
    .on('exit', (code) => code && fail(`it exited with code ${code}`))
    .unref();
}
