import { command, option, type Phrase, phrase, type Voice, word } from '../../base/advice.ts';
import { describeDifference } from '../../base/compare/describe.ts';
import { diffJson } from '../../base/compare/diff-json.ts';
import type { Location } from '../../base/error.ts';
import type { Difference } from '../../base/finding.ts';
import { isObject, type Json } from '../../base/json/json.ts';
import { formatPointer } from '../../base/json/pointer.ts';
import { getOrAdd } from '../../base/maps.ts';
import { closest } from '../../base/text/closest.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { guessMove } from '../../cassette/machine/moved-folder.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import { envelopeVersion, eraOf } from '../../protocol/era.ts';
import { type Notification, subjectOf, titleOf } from '../../protocol/message.ts';
import { redactValue } from '../../redact/redact-value.ts';
import type { Redactor } from '../../redact/redactor.ts';
import type { Library } from './library.ts';
import type { UsedUp } from './position.ts';
import type { Recording } from './recording.ts';
import type { Queue } from './request-index.ts';
import { matchedParams, requestKey } from './request-key.ts';
import { asRecorded, bindSlots, slotsIn } from './secret-slots.ts';

/** Outside the range that JSON-RPC reserves, where clients give codes a meaning of their own. */
export const MISS_CODE = -31404;

const SHORTLIST = 20;
const SHOWN_DIFFERENCES = 10;

/** A request that the cassettes can't answer. Nothing in it is secret. */
export interface Miss {
  /** The whole diagnosis: what was asked, the nearest recording, and what to do. */
  message: string;
  /** The same as data, with the options that it mentions not yet in anyone's words. */
  diagnosis: Phrase;
  nearest?: Location;
  /** From the nearest recording to what the client sent. */
  differences: Difference[];
}

/** A miss in a reader's own terms. */
export const wordMiss = ({ diagnosis }: Miss, voice: Voice): string => word(diagnosis, voice);

const times = (amount: number): string => ['once', 'twice'][amount - 1] ?? `${amount} times`;
const locationOf = ({ track, message }: Recording): Location => ({ file: track.session.file, line: message.line });

/** The length of what two strings share at their start and end: a cheap guess at how alike two requests are. */
function sharedEnds(a: string, b: string): number {
  const limit = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < limit && a[start] === b[start]) start++;
  while (start + end < limit && a[a.length - 1 - end] === b[b.length - 1 - end]) end++;
  return start + end;
}

/** The queues whose keys look most like `key`. */
function shortlist(queues: Queue[], key: string): Queue[] {
  const best: { queue: Queue; shared: number }[] = [];
  for (const queue of queues) {
    const shared = sharedEnds(queue.key, key);
    if (shared <= (best[SHORTLIST - 1]?.shared ?? -1)) continue;
    best.splice(best.findLastIndex((other) => other.shared >= shared) + 1, 0, { queue, shared });
    best.length = Math.min(best.length, SHORTLIST);
  }
  return best.map(({ queue }) => queue);
}

/** If a request differs from its recording as it would after a folder has moved: how to say so. */
function movedFolderRemedy(differences: Difference[]): Phrase[] {
  const changed = differences.filter((difference) => difference.kind === 'changed');
  const move = guessMove(
    changed.map(({ before }) => before),
    changed.map(({ after }) => after),
  );
  if (!move || changed.length < differences.length) return [];
  return [phrase`If the folder has moved: ${option('mapPaths', { [printable(move.from)]: printable(move.to) })}`];
}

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
  unmatched(request: Notification, usedUp: UsedUp | undefined): Miss {
    const lost = this.#library.find(request, this.#library.lost).at(-1)?.queue.recordings[0];
    // A request that some other session broke off explains nothing about one that this session used up.
    if (lost && (!usedUp || usedUp.queue.track === lost.track)) return this.#unanswered(request, lost);
    return usedUp ? this.#usedUp(request, usedUp) : this.#unrecorded(request);
  }

  /** One queue for each distinct request with this method, by the tool, prompt or resource that it names. */
  #recorded(method: string): Map<string | undefined, Queue[]> {
    const known = this.#byMethod.get(method);
    if (known) return known;
    const byName = new Map<string | undefined, Queue[]>();
    for (const group of [...this.#library.playable.groups(), ...this.#library.lost.groups()]) {
      const queue = group.at(-1) as Queue;
      const { exchange } = queue.recordings[0];
      if (exchange?.method === method) getOrAdd(byName, exchange.name, () => []).push(queue);
    }
    this.#byMethod.set(method, byName);
    return byName;
  }

  #unrecorded(request: Notification): Miss {
    const byName = this.#recorded(request.method);
    const name = subjectOf(request);
    const names = [...byName.keys()].filter((other) => other !== undefined);
    const wanted = name === undefined || byName.has(name) ? name : closest(name, names);
    const nearest = this.#nearest(request, byName.get(wanted) ?? [...byName.values()].flat());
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
    return this.#miss(
      request,
      [...others, heading],
      locationOf(nearest.recording),
      nearest.differences,
      wanted === name,
    );
  }

  #usedUp(request: Notification, { queue: { recordings }, asked }: UsedUp): Miss {
    const nearest = locationOf(recordings.at(-1) as Recording);
    const miss = this.#miss(
      request,
      [`recorded ${times(recordings.length)}, called ${times(asked)} (${this.#place(nearest)})`],
      nearest,
    );
    return this.amend(miss, phrase`\n  Or reuse it: ${option('repeat', true)}`);
  }

  /** The request was recorded, but its answer wasn't. */
  #unanswered(request: Notification, recording: Recording): Miss {
    const skipped = recording.track.session.entries.find(
      (entry) => entry.type === 'skipped' && entry.from === 'server' && entry.line > recording.message.line,
    );
    const why = skipped?.type === 'skipped' ? `its answer was ${printable(skipped.reason)}` : 'it was never answered';
    return this.#miss(
      request,
      [`recorded at ${this.#place(locationOf(recording))}, but ${why}`],
      locationOf(recording),
    );
  }

  /** The client answered one of the server's requests otherwise than when it was recorded. */
  otherAnswer(request: Notification, { track }: Recording, ask: Exchange, recorded: Json, live: Json): Miss {
    const nearest = { file: track.session.file, line: ask.response?.line };
    const heading = `the answer to ${printable(ask.method)} differs from ${this.#place(nearest)}:`;
    return this.#miss(request, [heading], nearest, diffJson(recorded, this.#shown(recorded, live)), true);
  }

  #nearest(request: Notification, queues: Queue[]): { recording: Recording; differences: Difference[] } | undefined {
    const { ignore } = this.#library;
    const live = matchedParams(request, ignore);
    const key = requestKey(request, live);
    // Matching takes no arguments and empty ones as equal, but a difference should name the argument.
    const withArguments = (params: Json): Json =>
      isObject(params) ? { ...params, arguments: params.arguments ?? {} } : params;
    return shortlist(queues, key)
      .map(({ recordings: [recording] }) => {
        const recorded = withArguments(matchedParams(recording.message.body, ignore));
        const asked = withArguments(recording.track.machine.valueToRecorded(live));
        return { recording, differences: diffJson(recorded, this.#shown(recorded, asked)) };
      })
      .sort((a, b) => a.differences.length - b.differences.length)[0];
  }

  /** A live value without its secrets. Where the recording has one too, they are no difference. */
  #shown(recorded: Json, live: Json): Json {
    for (const slot of slotsIn(recorded)) for (const [, secret] of bindSlots([slot], live) ?? []) this.learn(secret);
    return redactValue(this.#redactor, { params: asRecorded(recorded, live) }).params;
  }

  #place({ file, line }: Location): string {
    return this.#library.cassettes.length === 1 ? `line ${line}` : `${file}:${line}`;
  }

  #miss(
    request: Notification,
    lines: string[],
    nearest?: Location,
    differences: Difference[] = [],
    ignorable = false,
  ): Miss {
    const { cassettes, tracks } = this.#library;
    const file = nearest?.file ?? cassettes.at(-1)?.file ?? '';
    const pointers = differences
      .slice(0, SHOWN_DIFFERENCES)
      .map(({ path }) => printable(this.#redactor.text(formatPointer(path))));
    const width = Math.max(...pointers.map((pointer) => pointer.length));
    const rows = pointers.map(
      (pointer, index) =>
        `  ${pointer.padEnd(width)}   ${describeDifference(differences[index] as Difference, { before: 'recorded', after: 'got' })}`,
    );
    const more = differences.length - rows.length;
    const target = tracks.findLast(({ session }) => session.file === file)?.session.open?.target;
    const server = target?.url ? ['--url', target.url] : ['--', target?.command ?? 'COMMAND', ...(target?.args ?? [])];
    const body = [...lines, ...rows, ...(more > 0 ? [`  and ${more} more`] : [])];
    const where = cassettes.length === 1 ? file : `${cassettes.length} cassettes`;
    const title = printable(clip(this.#redactor.text(titleOf(request)), 200));
    const finding = [`no recording for ${title} in ${where}`, '', ...body.map((line) => line && `  ${line}`), ''];

    const remedies = [
      ...movedFolderRemedy(differences),
      phrase`Record it:   ${command(...['record', '-o', file, ...server].map(printable))}`,
      ...(ignorable && pointers.length > 0 && pointers.length <= 3
        ? [phrase`Or ignore:   ${option('ignore', pointers)}`]
        : []),
    ];
    const diagnosis = remedies.reduce((text, remedy) => phrase`${text}\n  ${remedy}`, finding.join('\n'));
    return { message: word(diagnosis, this.#voice), diagnosis, nearest, differences };
  }
}
