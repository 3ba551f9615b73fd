import { field, stringField } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';
import { type Era, PROMPTS, RESOURCE_NOT_FOUND, TOOLS } from '../../protocol/era.ts';
import { INVALID_PARAMS, METHOD_NOT_FOUND, type RequestMessage, type ResponseMessage } from '../../protocol/message.ts';
import { edited, failure } from '../../protocol/message-text.ts';
import { CALL_TOOL, COMPLETE, GET_PROMPT } from '../../protocol/methods.ts';
import type { Directory, MemberRoute } from './directory.ts';
import type { Member } from './member.ts';

/** The servers to try for a request, in turn, and the reply if there are none. */
export interface Itinerary {
  stops: { member: Member; request: RequestMessage }[];
  otherwise(): ResponseMessage;
  /** Whether a reply says no more than that another server should be asked. */
  passes(reply: ResponseMessage): boolean;
}

/** Finds the server for a request by the name, URI or task that it is about. */
export async function plan(
  request: RequestMessage,
  directory: Directory,
  members: Member[],
  era: Era,
): Promise<Itinerary> {
  const { method, params } = request.body;
  const within = method === COMPLETE ? ['ref'] : [];
  const [name, uri, taskId] = ['name', 'uri', 'taskId'].map((key) => stringField(params, ...within, key));
  const to = (routes: MemberRoute[], key: string, given: string): Itinerary['stops'] => {
    const path: Path = ['params', ...within, key];
    return routes.map(({ member, id }) => ({
      member,
      request: id === given ? request : edited(request, [[path, JSON.stringify(id)]]),
    }));
  };
  const failed = ({ body }: ResponseMessage): boolean => body.error !== undefined;

  if (uri !== undefined) {
    const otherwise = (): ResponseMessage =>
      failure(RESOURCE_NOT_FOUND[era], `no server has the resource ${uri}`, { uri });
    return { stops: to(await directory.locate(uri), 'uri', uri), otherwise, passes: failed };
  }
  if ([CALL_TOOL, GET_PROMPT, COMPLETE].includes(method)) {
    const route = await directory.named(method === CALL_TOOL ? TOOLS : PROMPTS, name ?? '');
    const prefixes = members.map(({ prefix }) => prefix).join(', ');
    const problem = `there is no ${method === CALL_TOOL ? 'tool' : 'prompt'} "${name ?? ''}": names start with ${prefixes}`;
    return {
      stops: to(route ? [route] : [], 'name', name ?? ''),
      otherwise: () => failure(INVALID_PARAMS, problem),
      passes: failed,
    };
  }
  const owner = taskId === undefined ? undefined : directory.taskOwner(taskId);
  return {
    stops: (owner ? [owner] : members.filter(({ session }) => session)).map((member) => ({ member, request })),
    otherwise: () => failure(METHOD_NOT_FOUND, `no server has the method ${method}`),
    // A method that we don't know may have effects, so only a server that doesn't know it either is passed over.
    passes: taskId === undefined ? ({ body }) => field(body.error, 'code') === METHOD_NOT_FOUND : failed,
  };
}
