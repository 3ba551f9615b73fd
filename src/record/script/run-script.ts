import { McprecError, reasonOf } from '../../base/error.ts';
import { field, type JsonObject, stringField, stringifyJson } from '../../base/json/json.ts';
import { didYouMean } from '../../base/text/closest.ts';
import { clip } from '../../base/text/printable.ts';
import { parseDuration } from '../../base/text/quantity.ts';
import { formatDuration } from '../../base/text/words.ts';
import { LISTEN, LISTINGS, type Listing } from '../../protocol/era.ts';
import { failureOf, type Response } from '../../protocol/message.ts';
import { redactValue } from '../../redact/redact-value.ts';
import { completeCall } from '../../transport/client/complete-call.ts';
import { type LiveSession, listAll, openSession } from '../../transport/client/live-session.ts';
import { DEFAULT_TIMEOUT_MS } from '../../transport/client/raw-client.ts';
import { settlesWithin } from '../../transport/waiting.ts';
import type { CassetteRecorder } from '../recorder.ts';
import { Answers, capabilitiesOf } from './answers.ts';
import { readScript, type Script, type ScriptStep } from './read-script.ts';
import { checkReferences, pick, SavedValues } from './values.ts';

const [TOOLS, PROMPTS, RESOURCES, TEMPLATES] = LISTINGS;
const LISTING_OF: Record<NonNullable<ScriptStep['list']>, Listing> = {
  tools: TOOLS,
  prompts: PROMPTS,
  resources: RESOURCES,
  templates: TEMPLATES,
};

function requestOf({ call, read, prompt, request = '', arguments: args, params }: ScriptStep): [string, JsonObject] {
  if (call !== undefined) return ['tools/call', { name: call, arguments: args ?? {}, ...params }];
  if (prompt !== undefined) return ['prompts/get', { name: prompt, arguments: args, ...params }];
  return read === undefined ? [request, { ...params }] : ['resources/read', { uri: read, ...params }];
}

/** What a step has to work with. */
interface StepContext {
  answers: Answers;
  timeoutMs: number;
  /** Called when the server acknowledges a subscription. */
  onAcknowledged?(response: Response): void;
}

/** A subscription has no result while it lasts, so its step ends with the acknowledgement, or with a refusal. */
async function subscribe(session: LiveSession, params: JsonObject, turn: StepContext): Promise<Response> {
  const opened = new Promise<Response>((resolve, reject) => {
    turn.onAcknowledged = resolve;
    session.request(LISTEN, params, Infinity).then(({ body }) => resolve(body), reject);
  });
  if (await settlesWithin(opened, turn.timeoutMs)) return opened;
  throw new McprecError(`the server did not acknowledge ${LISTEN} in ${formatDuration(turn.timeoutMs)}`);
}

async function perform(session: LiveSession, step: ScriptStep, turn: StepContext): Promise<Response> {
  const listing = step.list && LISTING_OF[step.list];
  if (listing) return { result: { [listing.key]: await listAll(session, listing) } };
  const [method, params] = requestOf(step);
  if (method === LISTEN) return subscribe(session, params, turn);
  if (method.startsWith('notifications/')) {
    session.client.notify(method, step.params);
    return { result: {} };
  }
  return completeCall(session, method, params, {
    answer: (asked) => turn.answers.to(asked),
    timeoutMs: turn.timeoutMs,
  });
}

function timeoutOf({ timeout = DEFAULT_TIMEOUT_MS, locate }: Script): number {
  try {
    return parseDuration('timeout', String(timeout));
  } catch (error) {
    throw new McprecError(reasonOf(error), { location: locate(['timeout']) });
  }
}

function unlistedTool({ call }: ScriptStep, tools: string[] | undefined): string | undefined {
  if (call === undefined || !tools || tools.includes(call)) return undefined;
  return `The server did not list ${call}. ${didYouMean(call, tools) ?? 'mcprec snapshot shows its tools.'}`;
}

function judge(step: ScriptStep, response: Response, { lacking }: Answers, tools: string[] | undefined): void {
  const failure = failureOf(response);
  if (lacking) throw new McprecError(lacking);
  if (failure !== undefined && !step.fails) {
    const hint = unlistedTool(step, tools) ?? 'If it is meant to, add "fails: true" to it.';
    throw new McprecError(`the step failed: ${clip(failure, 1000)}`, { hint });
  }
  if (failure === undefined && step.fails) throw new McprecError('the step is meant to fail, but it succeeded');
}

/** Is the client that a script describes. Throws a McprecError, with the step's line, at the first that goes wrong. */
async function runScript(
  script: Script,
  { connect, redactor }: Pick<CassetteRecorder, 'connect' | 'redactor'>,
): Promise<void> {
  checkReferences(script);
  const timeoutMs = timeoutOf(script);
  const values = new SavedValues(script);
  let turn: StepContext = { answers: new Answers(script, {}), timeoutMs };
  const session = await openSession(await connect(), {
    era: script.era,
    capabilities: capabilitiesOf(script),
    timeoutMs,
    redactor,
    onRequest({ body }) {
      const result = turn.answers.to(body);
      return result && { result };
    },
    onNotification({ body }) {
      if (body.method === 'notifications/subscriptions/acknowledged') turn.onAcknowledged?.({ result: body.params });
    },
  });
  let location = { file: script.file };
  try {
    // Clients list tools before they call one, and verify needs their schemas and annotations.
    const listsTools = script.steps.some(({ list }) => list === 'tools');
    const asks = !listsTools && field(session.opening, 'capabilities', 'tools');
    const tools = asks
      ? (await listAll(session, TOOLS))?.flatMap((tool) => stringField(tool, 'name') ?? [])
      : undefined;
    for (const [index, written] of script.steps.entries()) {
      location = script.locate(['steps', index]);
      const step = values.fill(written, ['steps', index]) as ScriptStep;
      turn = { answers: new Answers(script, step), timeoutMs };
      const response = await perform(session, step, turn);
      judge(step, response, turn.answers, tools);
      const outcome = response.result ?? response.error ?? null;
      for (const [name, pointer] of Object.entries(step.save ?? {})) {
        const value = pick(outcome, pointer);
        if (value === undefined) {
          const shown = stringifyJson(redactValue(redactor, { result: outcome }).result);
          const hint = `The result is ${clip(shown, 500)}`;
          throw new McprecError(`cannot save ${name}: the result has nothing at ${pointer}`, { hint });
        }
        values.saved.set(name, value);
      }
    }
  } catch (error) {
    if (!(error instanceof McprecError)) throw error;
    // Closing first lets the redactor learn the secrets in the traffic.
    await session.client.close();
    throw new McprecError(redactor.text(error.message), { location });
  } finally {
    await session.client.close();
  }
}

/** Runs the script in `file` into a draft recording, which is saved if all goes as written. Resolves to its step count. */
export async function recordFromScript(file: string, recorder: CassetteRecorder): Promise<number> {
  let script: Script;
  try {
    script = readScript(file);
    await runScript(script, recorder);
  } finally {
    await recorder.close();
  }
  recorder.commit();
  return script.steps.length;
}
