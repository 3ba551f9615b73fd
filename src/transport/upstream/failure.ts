import { codeOf } from '../../base/error.ts';

/** Why an upstream gave no answer, or only part of one. */
export interface UpstreamFailure {
  /** As Node names it, such as `ENOTFOUND`, `ECONNREFUSED`, `ECONNRESET` or `CERT_HAS_EXPIRED`. */
  code: string;
  message: string;
}

export function upstreamFailure(error: unknown): UpstreamFailure {
  return { code: codeOf(error) ?? 'EUNKNOWN', message: error instanceof Error ? error.message : String(error) };
}
