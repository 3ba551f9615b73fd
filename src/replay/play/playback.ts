import type { Warn } from '../../base/error.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import { eraOf, takesLogs } from '../../protocol/era.ts';
import { progressTokenOf, type Response, titleOf } from '../../protocol/message.ts';
import { CALL_TOOL, LIST_ROOTS, LISTEN, LOG, PING } from '../../protocol/methods.ts';
import type { Diagnosis, Miss } from '../match/miss.ts';
import type { Match, Position } from '../match/position.ts';
import { type Recording, stepsOf } from '../match/recording.ts';
import type { IgnoreRules } from '../match/request-key.ts';
import type { Action } from '../match/timeline.ts';
import { versionForClient } from './asked-version.ts';
import { type ClientLink, withValue } from './client-link.ts';
import { Interview } from './interview.ts';
import { Latch } from './latch.ts';
import type { LiveCall } from './live-call.ts';
import type { Localiser } from './localiser.ts';
import { publish } from './subscription.ts';

/** How much longer than recorded a client gets to cancel, before the answer that the server gave anyway is sent. */
const CANCEL_PATIENCE_MS = 1000;

/** What all the playbacks to one client share. */
export interface Stage {
  link: ClientLink;
  position: Position;
  diagnosis: Diagnosis;
  localiser: Localiser;
  ignore: IgnoreRules;
  /** Recorded time per unit of real time; Infinity for no pauses. */
  speed: number;
  /** The live request that stands for each recorded one that has a progress token or is a subscription. */
  standIns: Map<Recorded, LiveCall>;
  /** Set when the client can send nothing more, and when it can't take anything more either. */
  inputEnded: Latch;
  stopped: Latch;
  warn: Warn;
}

/**
 * What merely happened around a listing or a read is not repeated with it: a client that lists on every change
 * notification would never stop.
 */
function stepsToPlay({ recording, again }: Match): Action[] {
  const { message } = recording;
  const steps = stepsOf(recording);
  if (!again || message.body.method === CALL_TOOL || message.body.method === LISTEN) return steps;
  return steps.filter((step) => step.kind !== 'notify' && !('of' in step && step.of !== message));
}

/** Does again what the server did after one message from the client. */
export class Playback {
  /** What is being played. The client's answers can change it. */
  recording: Recording;
  readonly #stage: Stage;
  readonly #call: LiveCall;
  readonly #match: Match;
  readonly #interview: Interview;
  #steps: Action[];
  #index = 0;
  #sentProgress = false;
  #cancelExpected = false;
  /** A recorded time and the real time that stands for it. */
  #anchor: { recorded: number; real: number };

  constructor(stage: Stage, call: LiveCall, match: Match) {
    const { recording, peers } = match;
    this.recording = recording;
    this.#stage = stage;
    this.#call = call;
    this.#match = match;
    this.#interview = new Interview(stage.link, stage.ignore);
    stage.localiser.hear(recording.track, call.body);
    this.#steps = stepsToPlay(match);
    this.#anchor = { recorded: recording.message.at, real: performance.now() };
    if (call.body.method === LISTEN || progressTokenOf(recording.message.body) !== undefined) {
      for (const { message } of [recording, ...peers]) stage.standIns.set(message, call);
    }
  }

  /** Runs without a pause until it has to wait. Resolves to a miss if the client strays from every recording. */
  async run(): Promise<Miss | undefined> {
    for (let step = this.#steps[0]; step; step = this.#steps[++this.#index]) {
      if (step.kind === 'await-answer') {
        const reply = await this.#awaitAnswer(step.ask);
        const miss = reply && this.#follow(step.ask, reply);
        if (!reply || miss) return miss;
        this.#anchor = { recorded: this.#steps[this.#index]?.at ?? 0, real: performance.now() };
      } else if (step.kind === 'await-cancel') {
        await this.#awaitCancel();
        this.#anchor = { recorded: step.at, real: performance.now() };
      } else {
        const pause = this.#anchor.real + (step.at - this.#anchor.recorded) / this.#stage.speed - performance.now();
        if (pause >= 1 && !(await this.#keepPace(pause))) return undefined;
        if (this.#call.cancelled.isSet && !this.#cancelExpected) return undefined;
        this.#perform(step);
      }
    }
    return undefined;
  }

  /** Resolves to undefined if the client cancels or leaves first. */
  async #awaitAnswer(ask: Exchange): Promise<Response | undefined> {
    const asked = this.#interview.get(ask);
    await Latch.any([this.#call.cancelled, this.#stage.inputEnded], Infinity, asked?.answered);
    return asked?.reply;
  }

  async #awaitCancel(): Promise<void> {
    const response = this.recording.exchange?.response;
    const patience = response ? response.at - this.#anchor.recorded + CANCEL_PATIENCE_MS : Infinity;
    await Latch.any([this.#call.cancelled, this.#stage.inputEnded], patience);
    this.#cancelExpected = true;
  }

  /** Waits `ms`, and resolves to whether the client is still there for what comes next. */
  async #keepPace(ms: number): Promise<boolean> {
    const { inputEnded, stopped } = this.#stage;
    const call = this.#call;
    // What follows the answer isn't owed, so it doesn't keep a finished client waiting.
    const owed = call.id !== undefined && !call.answered && call.body.method !== LISTEN;
    const gone = owed ? stopped : inputEnded;
    await Latch.any(this.#cancelExpected ? [inputEnded] : [call.cancelled, gone], ms);
    return !gone.isSet;
  }

  #perform(step: Exclude<Action, { kind: 'await-answer' | 'await-cancel' }>): void {
    const { link, standIns } = this.#stage;
    const call = this.#call;
    const relatedTo = call.answered ? undefined : call.id;
    switch (step.kind) {
      case 'respond': {
        const text = this.#responseText();
        call.respond(withValue(text, ['id'], call.id ?? null), this.#sentProgress);
        break;
      }
      case 'notify': {
        const isUnwantedLog = step.message.body.method === LOG && !takesLogs(call.body);
        if (!isUnwantedLog) link.send(this.#textOf(step.message), relatedTo);
        break;
      }
      case 'progress': {
        const caller = standIns.get(step.of);
        const token = caller && progressTokenOf(caller.body);
        if (token === undefined) break;
        link.send(withValue(this.#textOf(step.message), ['params', 'progressToken'], token), relatedTo);
        this.#sentProgress ||= eraOf(call.body) === 'legacy';
        break;
      }
      case 'publish':
        publish(link, standIns.get(step.of), step.message, this.#textOf(step.message));
        break;
      case 'ask':
        this.#interview.ask(step.ask, this.#textOf(step.ask.request), relatedTo);
        break;
      case 'withdraw': {
        const id = this.#interview.get(step.ask)?.id;
        if (id !== undefined) link.send(withValue(this.#textOf(step.message), ['params', 'requestId'], id), relatedTo);
        break;
      }
    }
  }

  #responseText(): string {
    const { exchange } = this.recording;
    const text = this.#textOf(exchange?.response);
    const version = exchange && versionForClient(this.#call.body, exchange);
    if (!version) return text;
    const { asked, given } = version;
    this.#stage.warn(
      `the client asks for protocol ${asked}, and this was recorded with ${given}; it is told ${asked}, and all else is as recorded`,
    );
    return withValue(text, ['result', 'protocolVersion'], asked);
  }

  #textOf(message: Recorded | undefined): string {
    if (!message) return '';
    const { track } = this.recording;
    const text = this.#stage.position.search.handlesOf(track)?.toLive(message.text, message.body) ?? message.text;
    return this.#stage.localiser.textOf(track, text);
  }

  /** The recorded result only holds for the recorded answer. Another answer needs a recording that has it. */
  #follow(ask: Exchange, liveReply: Response): Miss | undefined {
    const { position, diagnosis, warn } = this.#stage;
    const { body } = this.#call;
    const { machine } = this.recording.track;
    const reply = position.search.handlesOf(this.recording.track)?.toRecorded(liveReply) ?? liveReply;
    if (ask.method === PING || this.#interview.agrees(ask, reply, machine)) return undefined;
    for (const other of position.alternatives(this.#match)) if (this.#switchTo(other, ask)) return undefined;
    if (ask.method !== LIST_ROOTS) {
      return diagnosis.otherAnswer(
        body,
        this.recording,
        ask,
        ...this.#interview.compared(ask, machine.valueToRecorded(reply)),
      );
    }
    // Roots are the client's own folders, asked for at any time, and seldom the same on two machines.
    warn(
      `the client's roots differ from those recorded at line ${ask.response?.line}; ${titleOf(body)} goes on as recorded`,
    );
    return undefined;
  }

  #switchTo(other: Recording, current: Exchange): boolean {
    const steps = stepsOf(other);
    const index = this.#interview.moveTo(steps, current, other.track.machine);
    if (index === undefined) return false;
    this.#stage.position.swap(this.recording, other);
    this.#stage.standIns.set(other.message, this.#call);
    [this.recording, this.#steps, this.#index] = [other, steps, index];
    return true;
  }
}
