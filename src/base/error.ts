/** A place in a file that a message points to. */
export interface Location {
  file: string;
  line?: number;
  column?: number;
}

/** `file:line:column`, the form that editors and terminals link. */
export function formatLocation({ file, line, column }: Location): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}

/**
 * Something mcprec could not do, for a reason that the user can fix: bad usage, unreadable input, a server that would
 * not start. The command line prints its message without a stack trace and exits 2.
 */
export class McprecError extends Error {
  override readonly name: string = 'McprecError';
  readonly location: Location | undefined;

  /** `problem` says what happened, `location` where, and `hint` what to do next. */
  constructor(problem: string, options: { location?: Location; hint?: string; cause?: unknown } = {}) {
    const { location, hint, cause } = options;
    const place = location ? `${formatLocation(location)}: ` : '';
    const advice = hint ? `\n\n${hint.replace(/^(?=.)/gm, '  ')}` : '';
    super(`${place}${problem}${advice}`, cause === undefined ? {} : { cause });
    this.location = location;
  }
}

const SYSTEM_REASONS: Record<string, string> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EEXIST: 'a file is in the way',
  EFBIG: 'the file is too large',
  EISDIR: 'it is a folder',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a folder',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
};

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined;
}

/** The cause of any thrown value, in words that fit after a colon. */
export function reasonOf(error: unknown): string {
  return SYSTEM_REASONS[codeOf(error) ?? ''] ?? (error instanceof Error ? error.message : String(error));
}

/** Where a feature sends a remark that stops nothing. Features never print. */
export type Warn = (message: string) => void;
