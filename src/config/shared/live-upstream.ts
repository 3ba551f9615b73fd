import { toggle } from '../options/kinds.ts';
import type { OptionTable } from '../options/table.ts';

export interface LiveUpstreamOption {
  /** Lets the server reach its real upstreams, though the cassette has their answers. */
  liveUpstream?: boolean;
}

export const LIVE_UPSTREAM_OPTION: OptionTable<LiveUpstreamOption> = {
  liveUpstream: toggle({ help: "Let the server reach the real services, not the cassette's answers" }),
};
