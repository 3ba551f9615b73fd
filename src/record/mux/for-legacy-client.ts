import { field, isObject, type Json, listField, stringifyJson } from '../../base/json/json.ts';
import { META } from '../../protocol/era.ts';
import type { RequestMessage, ResponseMessage } from '../../protocol/message.ts';
import { edited, type FieldEdit } from '../../protocol/message-text.ts';
import { preferredVersion } from '../../protocol/revisions.ts';
import { followRounds } from '../../protocol/rounds.ts';
import type { Hello, MemberChannel } from './channel.ts';

/** `request` with the envelope that the modern era wants on each one. */
export function withEnvelope(
  request: RequestMessage,
  { era, version, capabilities, clientInfo, logLevel }: Hello,
): RequestMessage {
  const envelope: Record<string, Json | undefined> = {
    [META.protocolVersion]: era === 'modern' ? version : preferredVersion('modern'),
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

/** Lets a legacy client use a server that is only modern: `input_required` becomes requests. */
export function forLegacyClient(direct: MemberChannel, hello: Hello): MemberChannel {
  const toServer: MemberChannel['toServer'] = async (request, signal) => {
    const reply = await followRounds(withEnvelope(request, hello), {
      send: (round) => direct.toServer(round, signal),
      answerTo: (question) => direct.toClient(question, signal),
      signal,
    });
    return withObjectOutput(reply);
  };
  return { ...direct, toServer };
}
