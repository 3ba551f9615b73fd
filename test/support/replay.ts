import { setImmediate as nextTurn } from 'node:timers/promises';
import { rulesFileOf } from '../../src/config/rules/rules-file.ts';
import { loadReplay } from '../../src/replay/replay.ts';
import { eventQueue } from '../../src/transport/stdio/stdio.ts';
import { writeCassette } from './cassette.ts';

/** A client of a replay engine, in this process. `say` resolves to all that arrives in reply at once. */
export function joinReplay(engine) {
  const { emit, listen } = eventQueue();
  const heard = [];
  let end: (ending: object) => void;
  const ended = new Promise((resolve) => {
    end = resolve;
  });
  const send = ({ type, text }) => type === 'data' && heard.push(JSON.parse(text));
  const served = engine.serve({
    transport: 'stdio',
    listen,
    send,
    ended,
    stillReading: () => true,
    close: async () => ({}),
  });
  const say = async (...messages) => {
    for (const message of messages)
      emit({ type: 'data', text: typeof message === 'string' ? message : JSON.stringify(message) });
    await nextTurn();
    return heard.splice(0);
  };
  return {
    say,
    served,
    /** The text of the result for one request, or the message of its error. */
    async ask(message) {
      const { result, error } = (await say(message)).at(-1);
      const { file } = engine.cassettes[0];
      return (
        error?.message.replaceAll(file, 'FILE').replaceAll(rulesFileOf(file), 'RULES') ??
        result.content?.[0].text ??
        result
      );
    },
    async leave() {
      end({});
      await served;
      return heard.splice(0);
    },
  };
}

/** Replays a cassette with these sessions to one client. */
export async function replaying(sessions, options = {}) {
  const engine = await loadReplay(writeCassette(...sessions), options);
  return { engine, ...joinReplay(engine) };
}
