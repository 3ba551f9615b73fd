// The methods that mcprec knows something about. Extensions add others, so nothing treats this list as closed.

export const INITIALIZE = 'initialize';
export const DISCOVER = 'server/discover';
export const PING = 'ping';
export const LIST_TOOLS = 'tools/list';
export const CALL_TOOL = 'tools/call';
export const LIST_PROMPTS = 'prompts/list';
export const GET_PROMPT = 'prompts/get';
export const LIST_RESOURCES = 'resources/list';
export const LIST_TEMPLATES = 'resources/templates/list';
export const READ_RESOURCE = 'resources/read';
export const SUBSCRIBE = 'resources/subscribe';
export const UNSUBSCRIBE = 'resources/unsubscribe';
export const LISTEN = 'subscriptions/listen';
export const COMPLETE = 'completion/complete';
export const SET_LOG_LEVEL = 'logging/setLevel';
export const LIST_TASKS = 'tasks/list';
export const GET_TASK = 'tasks/get';
export const TASK_RESULT = 'tasks/result';
export const UPDATE_TASK = 'tasks/update';

// What a server asks of a client.
export const LIST_ROOTS = 'roots/list';
export const ELICIT = 'elicitation/create';
export const SAMPLE = 'sampling/createMessage';

// Notifications.
export const INITIALIZED = 'notifications/initialized';
export const CANCELLED = 'notifications/cancelled';
export const PROGRESS = 'notifications/progress';
export const LOG = 'notifications/message';
export const ACKNOWLEDGED = 'notifications/subscriptions/acknowledged';
export const RESOURCE_UPDATED = 'notifications/resources/updated';

/** The capabilities that have listings, which a server may say have changed. */
export const LISTED_KINDS: readonly string[] = ['tools', 'prompts', 'resources'];

/** The notification that the listings of one of `LISTED_KINDS` have changed. */
export function listChanged(kind: string): string {
  return `notifications/${kind}/list_changed`;
}

/** The key of a listen's filter that asks for `listChanged(kind)`. */
export function listChangedFilter(kind: string): string {
  return `${kind}ListChanged`;
}

/** Whether a request opens a conversation, in either era. */
export function isOpening(method: string): boolean {
  return method === INITIALIZE || method === DISCOVER;
}

/** Whether a request is about one tool, prompt or resource. Only those may be answered with `input_required`. */
export function hasSubject(method: string): boolean {
  return method === CALL_TOOL || method === GET_PROMPT || method === READ_RESOURCE;
}

export function isTaskRequest(method: string): boolean {
  return method.startsWith('tasks/');
}

/** The two eras end this name differently. */
export function isTaskNotification(method: string): boolean {
  return method.startsWith('notifications/tasks');
}
