import { entrySink, type Sink } from '../../cassette/sink.ts';
import { Tracker } from '../../cassette/tracker.ts';
import { messageLine, type TimelineStyle } from './timeline.ts';
import { linesUnder, looseUpstreamLine } from './upstream-lines.ts';

/** A sink that prints a line for each message and each upstream exchange. */
export function liveLog(print: (text: string) => void, style: TimelineStyle): Sink {
  const lines: string[] = [];
  const tracker = new Tracker({
    message(message, _session, exchange) {
      if (exchange && message.kind === 'response') lines.push(...linesUnder(exchange, style));
      lines.push(messageLine(message, exchange, style));
    },
    settled(exchange) {
      if (!exchange.response) lines.push(...linesUnder(exchange, style));
    },
    upstream(upstream) {
      const line = looseUpstreamLine(upstream, style);
      if (line !== undefined) lines.push(line);
    },
  });
  const reader = entrySink((entry) => tracker.push(entry));
  return {
    write(batch) {
      reader.write(batch);
      if (lines.length > 0) print(`${lines.splice(0).join('\n')}\n`);
    },
  };
}
