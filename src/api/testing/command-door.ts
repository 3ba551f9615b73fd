/** A command that any process can launch as a stdio server, and whose clients are served in this process. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough, Writable } from 'node:stream';
import { McprecError, reasonOf } from '../../base/error.ts';
import { tryParseJson } from '../../base/json/json.ts';
import type { Connection, Ending } from '../../transport/connection.ts';
import { acceptStdio } from '../../transport/stdio/stdio.ts';
import { settlesWithin } from '../../transport/waiting.ts';
import { relayProgram } from './relay-program.ts';

/** Serves one client, and resolves to how its server ended. */
export type CommandService = (client: Connection, onStderr: (line: string) => void) => Promise<Ending>;

export interface CommandDoor {
  command: string;
  args: string[];
  /** Ends the commands that still run, and their servers. */
  close(): Promise<void>;
}

/** As for `mcprec record` with a server that can't be started. */
const CANNOT_START = 2;
/** How long a command gets to read its exit. */
const LEAVING_MS = 1000;

/** Serves the command at the other end of `socket`. The result sends its client away, and resolves once it has gone. */
function admit(socket: Socket, token: string, service: CommandService): () => Promise<void> {
  const send = (kind: string, value: unknown, done?: () => void): void => {
    socket.write(`${JSON.stringify([kind, value])}\n`, () => done?.());
  };
  const sendStderr = (line: string): void => send('stderr', Buffer.from(`${line}\n`).toString('base64'));
  const stdin = new PassThrough();
  const stdout = new Writable({ write: (bytes: Buffer, _, done) => send('stdout', bytes.toString('base64'), done) });
  const hangUp = (): void => {
    stdin.end();
    stdout.destroy();
  };

  const serve = async (): Promise<void> => {
    const ending = await service(acceptStdio(stdin, stdout), sendStderr).catch(
      (error: unknown): Ending => ({ error: reasonOf(error) }),
    );
    if (ending.error !== undefined) sendStderr(`mcprec: ${ending.error}`);
    send('exit', ending.error === undefined ? ending : { code: CANNOT_START });
    socket.end();
  };
  let served: Promise<void> | undefined;
  const onLine = (line: string): void => {
    const frame = tryParseJson(line);
    const [kind, value] = Array.isArray(frame) ? frame : [];
    if (socket.destroyed) return;
    if (!served && value === token) served = serve();
    else if (!served) socket.destroy();
    else if (kind === 'end') stdin.end();
    else if (stdin.writable) stdin.write(Buffer.from(String(value), 'base64'));
  };
  // A command that was killed is noticed by its socket's close.
  createInterface(socket)
    .on('line', onLine)
    .on('error', () => {});
  socket.on('error', () => {});
  const closed = new Promise((resolve) => socket.on('close', resolve)).then(hangUp);

  return async () => {
    hangUp();
    if (served) await served.then(() => settlesWithin(closed, LEAVING_MS));
    socket.destroy();
  };
}

function writeRelay(port: number, token: string): { folder: string; program: string } {
  try {
    const folder = mkdtempSync(resolve(tmpdir(), 'mcprec-serve-'));
    const program = join(folder, 'relay.cjs');
    writeFileSync(program, relayProgram(port, token));
    return { folder, program };
  } catch (cause) {
    throw new McprecError(`cannot write in ${tmpdir()}: ${reasonOf(cause)}`, { code: 'file-access', cause });
  }
}

export async function openCommandDoor(service: CommandService): Promise<CommandDoor> {
  const token = randomUUID();
  const dismissals: (() => Promise<void>)[] = [];
  const server = createServer({ noDelay: true }, (socket) => dismissals.push(admit(socket, token, service)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const { folder, program } = writeRelay((server.address() as AddressInfo).port, token);
    return {
      command: process.execPath,
      args: [program],
      async close() {
        server.close();
        await Promise.all(dismissals.map((dismiss) => dismiss()));
        rmSync(folder, { recursive: true, force: true });
      },
    };
  } catch (error) {
    server.close();
    throw error;
  }
}
