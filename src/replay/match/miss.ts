import { command, option, type Phrase, phrase, type Voice, word } from '../../base/advice.ts';
import { diffJson } from '../../base/compare/diff-json.ts';
import type { Location } from '../../base/error.ts';
import type { Difference } from '../../base/finding.ts';
import { type Json, type JsonObject, stringifyJson } from '../../base/json/json.ts';
import { formatPointer } from '../../base/json/pointer.ts';
import { getOrAdd } from '../../base/maps.ts';
import { closest } from '../../base/text/closest.ts';
import { clip, printable } from '../../base/text/printable.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import { idleRuleNote, type RequestRule } from '../../config/rules/rules.ts';
import { rulesFileOf } from '../../config/rules/rules-file.ts';
import { envelopeVersion, eraOf } from '../../protocol/era.ts';
import { type Notification, subjectOf, titleOf } from '../../protocol/message.ts';
import { redactValue } from '../../redact/redact-value.ts';
import type { Redactor } from '../../redact/redactor.ts';
import { differenceRows, movedFolderRemedy } from './differences.ts';
import type { Library } from './library.ts';
import { rulesFor } from './loose/rule-set.ts';
import type { HandleMisuse, RuleSearch } from './loose/search.ts';
import { type NearMiss, suggestRules } from './loose/suggest.ts';
import { beside, nearestTo } from './nearest.ts';
import type { Shortfall, UsedUp } from './position.ts';
import { locationOf, type Recording } from './recording.ts';
import type { Queue } from './request-index.ts';
import { asRecorded, bindSlots, slotsIn } from './secret-slots.ts';

/** Outside the range that JSON-RPC reserves, where clients give codes a meaning of their own. */
export const MISS_CODE = -31404;

/** A request that the cassettes can't answer. Nothing in it is secret. */
export interface Miss {
  /** The whole diagnosis: what was asked, the nearest recording, and what to do. */
  message: string;
  /** The same as data, with the options that it mentions not yet in anyone's words. */
  diagnosis: Phrase;
  nearest?: Location;
  /** From the nearest recording to what the client sent. */
  differences: Difference[];
  /** The narrowest rules under which the nearest recording would have matched; none if it is too far off. */
  rules: RequestRule[];
}

/** A request that got the answer recorded for another, because a rule or `choose` said so. Nothing in it is secret. */
export interface LoosenedMatch {
  /** Such as `tools/call search_notes`. */
  title: string;
  /** The recording that answered. */
  location: Location;
  /** From that recording to what the client sent. */
  differences: Difference[];
}

/** What a miss can say of the recording that comes closest. */
interface MissDetails {
  nearest?: Location;
  differences?: Difference[];
  /** Whether ignoring the differing values would help. */
  ignorable?: boolean;
  /** Lines that follow the differences. */
  remarks?: string[];
  rules?: RequestRule[];
}

const times = (amount: number): string => ['once', 'twice'][amount - 1] ?? `${amount} times`;

/** Explains misses. */
export class Diagnosis {
  readonly #library: Library;
  readonly #redactor: Redactor;
  readonly #voice: Voice | undefined;
  readonly #byMethod = new Map<string, Map<string | undefined, Queue[]>>();

  constructor(library: Library, redactor: Redactor, voice?: Voice) {
    this.#voice = voice;
    this.#library = library;
    this.#redactor = redactor;
  }

  /** Notes a value that a client sent in a secret's place, which no later miss may show. */
  learn(secret: string): void {
    this.#redactor.learn(secret, 'secret');
  }

  /** A miss with more to say at its end. */
  amend(miss: Miss, more: Phrase): Miss {
    const diagnosis = phrase`${miss.diagnosis}${more}`;
    return { ...miss, diagnosis, message: word(diagnosis, this.#voice) };
  }

  /** No recording is left to answer `request`. */
  unmatched(request: Notification, shortfall: Shortfall | undefined, search: RuleSearch): Miss {
    if (shortfall && 'refused' in shortfall) return this.#inconsistent(request, shortfall);
    const lost = this.#library.findLost(request);
    // A request that some other session broke off explains nothing about one that this session used up.
    if (lost && (!shortfall || shortfall.queue.track === lost.track)) return this.#unanswered(request, lost);
    return shortfall ? this.#usedUp(request, shortfall) : this.#unrecorded(request, search);
  }

  /** How a request differs from the recording that answers it. */
  loosened(request: Notification, recording: Recording): LoosenedMatch {
    const { differences } = beside(recording, recording.track.machine.valueToRecorded(request), this.#shown);
    return { title: this.#title(request), location: locationOf(recording), differences };
  }

  /** One queue for each distinct request with this method, by the tool, prompt or resource that it names. */
  #recorded(method: string): Map<string | undefined, Queue[]> {
    const known = this.#byMethod.get(method);
    if (known) return known;
    const byName = new Map<string | undefined, Queue[]>();
    for (const group of [...this.#library.groups('playable'), ...this.#library.groups('lost')]) {
      const queue = group.at(-1) as Queue;
      const { exchange } = queue.recordings[0];
      if (exchange?.method === method) getOrAdd(byName, exchange.name, () => []).push(queue);
    }
    this.#byMethod.set(method, byName);
    return byName;
  }

  #unrecorded(request: Notification, search: RuleSearch): Miss {
    const byName = this.#recorded(request.method);
    const name = subjectOf(request);
    const names = [...byName.keys()].filter((other) => other !== undefined);
    const wanted = name === undefined || byName.has(name) ? name : closest(name, names);
    const view = { asRecorded: search.asRecorded.bind(search), shown: this.#shown };
    const nearest = nearestTo(request, byName.get(wanted) ?? [...byName.values()].flat(), view);
    const era = eraOf(request);
    const onlyInOtherEra =
      !this.#library.tracks.some(({ session }) => session.era === era) &&
      this.#library.tracks.some(({ session }) => session.era);
    if (onlyInOtherEra || nearest?.differences.length === 0) {
      const modern = this.#library.tracks.find(({ session }) => session.era === 'modern')?.session.protocolVersion;
      const now = envelopeVersion(request) ?? 'an older revision';
      const then = era === 'modern' ? 'an older revision' : (modern ?? 'a newer one');
      return this.#miss(request, [
        `The client speaks ${now}, and this was recorded with ${then}. Their answers differ.`,
      ]);
    }
    if (!nearest) return this.#miss(request, [`No ${printable(request.method)} request was recorded.`]);
    const others = wanted === name ? [] : [`recorded: ${printable(clip(names.slice(0, 50).join(', '), 300))}`, ''];
    const heading = `nearest, ${this.#place(locationOf(nearest.recording))}:`;
    const details = { nearest: locationOf(nearest.recording), differences: nearest.differences };
    return this.#miss(request, [...others, heading], {
      ...details,
      ...this.#waysToMatch(request, nearest),
      ignorable: wanted === name,
    });
  }

  /** The rules that would have matched, and the given ones that were perhaps meant to. */
  #waysToMatch(request: Notification, near: NearMiss): MissDetails {
    // Another tool is no variation of this one.
    if (near.differences.some(({ path }) => path[0] === 'name')) return {};
    const { rules, defaults } = suggestRules(near, this.#library.tracks);
    const idle = this.#library.rules.idle(rulesFor(near.recording.track.rules, request));
    const remarks = [
      ...defaults.map(({ path }) => `The value at ${formatPointer(path)} is the tool's default.`),
      ...idle.map(idleRuleNote),
    ];
    // A rule quotes keys and the text around what varies, and either may be a secret.
    const quoted = stringifyJson(rules as unknown as Json);
    const isSafe = this.#redactor.text(quoted) === quoted;
    return { rules: isSafe ? rules : [], remarks: remarks.map((remark) => printable(this.#redactor.text(remark))) };
  }

  /** The client did not keep to a value that it had put in place of a recorded handle. */
  #inconsistent(request: Notification, { refused, conflict }: HandleMisuse): Miss {
    const { path, recorded, got, earlier } = conflict;
    const shown = (text: string): string => this.#redactor.text(text);
    const quoted = (text: string): string => printable(JSON.stringify(shown(text)));
    const nearest = locationOf(refused);
    return this.#miss(request, [`a handle is not used as before, ${this.#place(nearest)}:`], {
      nearest,
      differences:
        path && recorded !== got ? [{ kind: 'changed', path, before: shown(recorded), after: shown(got) }] : [],
      remarks: [
        `The client has used ${quoted(earlier[1])} for the recorded ${quoted(earlier[0])}, and now sends ${quoted(got)}.`,
      ],
    });
  }

  #usedUp(request: Notification, { queue: { recordings }, asked }: UsedUp): Miss {
    const nearest = locationOf(recordings.at(-1) as Recording);
    const counts = `recorded ${times(recordings.length)}, called ${times(asked)} (${this.#place(nearest)})`;
    const miss = this.#miss(request, [counts], { nearest });
    return this.amend(miss, phrase`\n  Or reuse it: ${option('repeat', true)}`);
  }

  /** The request was recorded, but its answer wasn't. */
  #unanswered(request: Notification, recording: Recording): Miss {
    const skipped = recording.track.session.entries.find(
      (entry) => entry.type === 'skipped' && entry.from === 'server' && entry.line > recording.message.line,
    );
    const why = skipped?.type === 'skipped' ? `its answer was ${printable(skipped.reason)}` : 'it was never answered';
    const nearest = locationOf(recording);
    return this.#miss(request, [`recorded at ${this.#place(nearest)}, but ${why}`], { nearest });
  }

  /** The client answered one of the server's requests otherwise than when it was recorded. */
  otherAnswer(request: Notification, { track }: Recording, ask: Exchange, recorded: Json, live: Json): Miss {
    const nearest = { file: track.session.file, line: ask.response?.line };
    const heading = `the answer to ${printable(ask.method)} differs from ${this.#place(nearest)}:`;
    const differences = diffJson(recorded, this.#shown(recorded, live));
    return this.#miss(request, [heading], { nearest, differences, ignorable: true });
  }

  /** A live value without its secrets. Where the recording has one too, they are no difference. */
  readonly #shown = (recorded: Json, live: Json): Json => {
    for (const slot of slotsIn(recorded)) for (const [, secret] of bindSlots([slot], live) ?? []) this.learn(secret);
    return redactValue(this.#redactor, { params: asRecorded(recorded, live) }).params;
  };

  #title(request: Notification): string {
    return printable(clip(this.#redactor.text(titleOf(request)), 200));
  }

  #place({ file, line }: Location): string {
    return this.#library.cassettes.length === 1 ? `line ${line}` : `${file}:${line}`;
  }

  #miss(request: Notification, lines: string[], details: MissDetails = {}): Miss {
    const { nearest, differences = [], ignorable = false, remarks = [], rules = [] } = details;
    const { cassettes, tracks } = this.#library;
    const file = nearest?.file ?? cassettes.at(-1)?.file ?? '';
    const pointerOf = (path: Difference['path']): string => this.#redactor.text(formatPointer(path));
    const body = [...lines, ...differenceRows(differences, pointerOf), ...remarks];
    const where = cassettes.length === 1 ? file : `${cassettes.length} cassettes`;
    const finding = [
      `no recording for ${this.#title(request)} in ${where}`,
      '',
      ...body.map((line) => line && `  ${line}`),
      '',
    ];

    const target = tracks.findLast(({ session }) => session.file === file)?.session.open?.target;
    const server = target?.url ? ['--url', target.url] : ['--', target?.command ?? 'COMMAND', ...(target?.args ?? [])];
    const remedies = [
      ...movedFolderRemedy(differences),
      phrase`Record it:   ${command(...['record', '-o', file, ...server].map(printable))}`,
    ];
    if (rules.length > 0) {
      const place = `             or the same under "requests" in ${printable(rulesFileOf(file))}`;
      remedies.push(phrase`Or allow it: ${option('requests', rules as unknown as JsonObject[])}`, place);
    }
    if (ignorable && differences.length > 0 && differences.length <= 3) {
      const pointers = differences.map(({ path }) => printable(pointerOf(path)));
      remedies.push(phrase`Or ignore:   ${option('ignore', pointers)}`);
    }
    const diagnosis = remedies.reduce((text, remedy) => phrase`${text}\n  ${remedy}`, finding.join('\n'));
    return { message: word(diagnosis, this.#voice), diagnosis, nearest, differences, rules };
  }
}
