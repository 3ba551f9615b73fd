export type Environment = Readonly<Record<string, string | undefined>>;

/** A command line for the system's shell, and the folder to run it in. */
export interface SetupCommand {
  command: string;
  cwd?: string;
}

/** Puts a server's data in a known state. A string is a command line for the system's shell. */
export type Setup = string | SetupCommand | (() => unknown);

interface Configured {
  /** The server's name in a config. */
  name?: string;
  /** The environment variables that were expanded into it, so that redaction can name where a secret came from. */
  variables?: Record<string, string>;
  /** Runs before each session of a script or a check. */
  setup?: Setup;
}

/** A server to launch and talk to over stdio. */
export interface CommandTarget extends Configured {
  command: string;
  args?: string[];
  /** Added to this process's environment. */
  env?: Record<string, string>;
  cwd?: string;
}

/** A server to reach over HTTP. */
export interface UrlTarget extends Configured {
  url: string;
  headers?: Record<string, string>;
}

/** A server that only speaks HTTP: the command is started for each session, and reached at the URL once it listens. */
export interface LaunchedUrlTarget extends CommandTarget, UrlTarget {}

/** An `McpServer` or `Server` of either SDK generation, in this process. It takes one connection at a time. */
export interface SdkServer {
  connect(transport: never): unknown;
}

/** A server outside this process. */
export type ExternalTarget = CommandTarget | UrlTarget | LaunchedUrlTarget;

/** A function makes a fresh server for each connection. */
export type InProcessTarget = SdkServer | (() => SdkServer | Promise<SdkServer>);

/** A live MCP server. */
export type Target = ExternalTarget | InProcessTarget;

export function isInProcess(target: Target): target is InProcessTarget {
  return typeof target === 'function' || 'connect' in target;
}

/** Whether mcprec starts the server, and so decides its environment. */
export function isLaunched(target: Target): target is CommandTarget {
  return fieldsOf(target).command !== undefined;
}

export function isLaunchedUrl(target: Target): boolean {
  return isLaunched(target) && fieldsOf(target).url !== undefined;
}

/** The fields of whichever kind of target this is. A server in this process has none. */
export function fieldsOf(target: Target): Partial<CommandTarget & UrlTarget> {
  return isInProcess(target) ? {} : target;
}

/** The variables that a server may have been given, which is where its secrets are looked up. */
export function environmentOf(target: Target): Record<string, string | undefined> {
  const { variables, env } = fieldsOf(target);
  return { ...process.env, ...variables, ...env };
}
