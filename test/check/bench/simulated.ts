import { onTestFinished, vi } from 'vitest';
import { renderReport } from '../../../src/check/report/render.ts';
import { client, handshake, server, textResult, toolCall, writeCassette } from '../../support/cassette.ts';

/** Stops `performance.now`, so that the only time that passes is what servers spend, however busy the machine is. */
export function stopClock() {
  let now = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => spy.mockRestore());
  return (ms) => {
    now += ms;
  };
}

export const text = (words) => ({ content: [{ type: 'text', text: words }] });
export const failure = (words) => ({ ...text(words), isError: true });

/**
 * A server in this process. Each tool is the milliseconds it takes, or a function of `{ args, call, process, state, send }`
 * that returns those or `{ ms, result }`, or `'crash'` or `'hang'`. `log` gets a line for each call. A task
 * takes the milliseconds that `state` has under its id.
 */
export function simulated(
  spend,
  tools,
  { name = 'server', log = [], startMs = 100, listMs = 0, destructive = [] } = {},
) {
  let processes = 0;
  return () => ({
    async connect(transport) {
      const [process, calls, state] = [processes++, {}, {}];
      const reply = (id, result) => transport.send({ jsonrpc: '2.0', id, result });
      transport.onmessage = ({ id, method, params }) => {
        if (method === 'initialize') {
          spend(startMs);
          return reply(id, { protocolVersion: '2025-11-25', capabilities: { tools: {} }, serverInfo: { name } });
        }
        if (method === 'tools/list') {
          spend(listMs);
          const annotations = (tool) => ({ destructiveHint: destructive.includes(tool) });
          return reply(id, {
            tools: Object.keys(tools).map((tool) => ({ name: tool, annotations: annotations(tool) })),
          });
        }
        if (method === 'tasks/result') {
          spend(state[params.taskId] ?? 0);
          delete state[params.taskId];
          return reply(id, text('done'));
        }
        if (method !== 'tools/call') return;
        const tool = tools[params.name] ?? { ms: 0.1, result: failure(`no tool ${params.name}`) };
        calls[params.name] = (calls[params.name] ?? 0) + 1;
        log.push(`${name} ${process} ${params.name}`);
        const done =
          typeof tool === 'function'
            ? tool({ args: params.arguments, call: calls[params.name], process, state, send: transport.send })
            : tool;
        if (done === 'hang') return;
        if (done === 'crash') return transport.close();
        spend(done.ms ?? done);
        return reply(id, done.result ?? text('ok'));
      };
      await transport.start();
    },
  });
}

export const shown = (report) => renderReport(report).replace(/\S+test\.mcp\.jsonl/g, 'CASSETTE');
export const rowOf = (report, tool) => report.data.rows.find(({ name }) => name === `tools/call ${tool}`);
export const rulesOf = (report) => report.checks.flatMap(({ findings }) => findings.map(({ rule }) => rule));
export const QUICK = { roundTimeMs: 120 };

/** A cassette of tool calls, each a name or `[name, arguments, the answer's text]`. */
export function cassetteOf(...calls) {
  const entries = calls.flatMap((call, id) => {
    const [name, args = {}, answer = 'ok'] = [call].flat();
    return [client(toolCall(id, name, args)), server(textResult(id, answer))];
  });
  return writeCassette([...handshake(), ...entries]);
}
