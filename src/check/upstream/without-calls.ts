import { followMachine } from '../../cassette/machine/follow.ts';
import type { MachineOptions } from '../../cassette/machine/options.ts';
import type { Session } from '../../cassette/read.ts';
import type { Rule } from '../../config/rules/rules.ts';
import { readRules } from '../../config/rules/rules-file.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { type StandIns, standInsFor } from '../../replay/upstream/stand-ins.ts';
import { environmentOf, type Target } from '../../transport/target.ts';
import { Comparer } from '../driver/comparer.ts';
import { findHandles } from '../driver/handles.ts';
import { type RecordedUpstream, recordedRequests } from './recorded-requests.ts';
import { UpstreamReplay } from './upstream-replay.ts';

export interface CallFreeOptions extends MachineOptions {
  redactor: Redactor;
  target?: Target;
  /** Beside those of the cassettes. */
  rules?: readonly Rule[];
}

export interface CallFreeReplay {
  replay: UpstreamReplay;
  requests: RecordedUpstream[];
  comparer: Comparer;
  standIns: StandIns;
}

/** With no call in sight, a rule for one call's requests holds for all. */
function forAnyCall(rule: Rule): Rule {
  return { ...rule, source: { ...rule.source, method: undefined, name: undefined, arguments: undefined } };
}

/** A replay for a server whose calls are not the cassette's, or can't be seen. Any recording may answer at any time. */
export function replayWithoutCalls(sessions: readonly Session[], options: CallFreeOptions): CallFreeReplay {
  const { target, redactor } = options;
  const standIns = standInsFor(sessions, target ? environmentOf(target) : process.env);
  const own = [...new Set(sessions.map(({ file }) => file))].flatMap((file) => readRules(file));
  const rules = [...(options.rules ?? []), ...own.filter(({ steps }) => steps[0] === 'upstream').map(forAnyCall)];
  const comparer = new Comparer({ handles: findHandles([]), secrets: standIns.secrets }, rules, redactor);
  comparer.enter({ machine: followMachine(options)(sessions[0] as Session), zones: {} });
  const requests = sessions.flatMap((session) => recordedRequests(session));
  return { replay: new UpstreamReplay(requests, { comparer }), requests, comparer, standIns };
}
