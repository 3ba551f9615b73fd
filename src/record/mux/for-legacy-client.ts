import { setTimeout as sleep } from 'node:timers/promises';
import { field, isObject, type Json, listField, stringifyJson } from '../../base/json/json.ts';
import { textAt } from '../../base/json/json-text.ts';
import { LATEST_VERSION, META } from '../../protocol/era.ts';
import { INTERNAL_ERROR } from '../../protocol/message.ts';
import { needsInput } from '../../protocol/rounds.ts';
import type { Hello, MemberChannel } from './channel.ts';
import {
  asked,
  edited,
  type FieldEdit,
  failure,
  membersAt,
  type RequestMessage,
  type ResponseMessage,
} from './message-text.ts';

const MAX_ROUNDS = 100;
/** The pause before a retry that has nothing new to say, with which a server sheds load. */
const RETRY_MS = 250;

/** `request` with the envelope that 2026-07-28 wants on each one. */
export function withEnvelope(
  request: RequestMessage,
  { era, version, capabilities, clientInfo, logLevel }: Hello,
): RequestMessage {
  const envelope: Record<string, Json | undefined> = {
    [META.protocolVersion]: era === 'modern' ? version : LATEST_VERSION.modern,
    [META.clientCapabilities]: capabilities,
    [META.clientInfo]: clientInfo,
    [META.logLevel]: logLevel,
  };
  const changes = Object.entries(envelope).map(
    ([key, value]): FieldEdit => [['params', '_meta', key], value === undefined ? undefined : stringifyJson(value)],
  );
  return edited(request, changes);
}

/** Older clients reject structured output that is not an object, and with it a whole list of tools. */
function withObjectOutput(reply: ResponseMessage): ResponseMessage {
  const changes = listField(reply.body.result, 'tools').flatMap((tool, index): FieldEdit[] => {
    const fits = field(tool, 'outputSchema') === undefined || field(tool, 'outputSchema', 'type') === 'object';
    return fits ? [] : [[['result', 'tools', index, 'outputSchema'], undefined]];
  });
  if (!isObject(field(reply.body.result, 'structuredContent')))
    changes.push([['result', 'structuredContent'], undefined]);
  return edited(reply, changes);
}

/** Lets a client of the older era use a server that speaks only 2026-07-28: `input_required` becomes requests. */
export function forLegacyClient(direct: MemberChannel, hello: Hello): MemberChannel {
  const toServer: MemberChannel['toServer'] = async (request, signal) => {
    let round = withEnvelope(request, hello);
    for (let rounds = 0; rounds < MAX_ROUNDS; rounds++) {
      const reply = await direct.toServer(round, signal);
      if (!needsInput(reply.body.result)) return withObjectOutput(reply);
      const answers: string[] = [];
      for (const [key, text] of membersAt(reply.text, ['result', 'inputRequests'])) {
        const parts = ['method', 'params'].map((part): FieldEdit => [[part], textAt(text, [part])]);
        const answer = await direct.toClient(edited(asked(''), parts), signal);
        if (answer.body.result === undefined) return answer;
        answers.push(`${JSON.stringify(key)}:${textAt(answer.text, ['result'])}`);
      }
      if (answers.length === 0) await sleep(RETRY_MS, undefined, { signal });
      round = edited(round, [
        [['params', 'inputResponses'], answers.length > 0 ? `{${answers.join(',')}}` : undefined],
        [['params', 'requestState'], textAt(reply.text, ['result', 'requestState'])],
      ]);
    }
    return failure(INTERNAL_ERROR, `the server still wants input after ${MAX_ROUNDS} rounds`);
  };
  return { ...direct, toServer };
}
