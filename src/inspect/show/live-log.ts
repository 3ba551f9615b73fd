import { entrySink, type Sink } from '../../cassette/sink.ts';
import { Tracker } from '../../cassette/tracker.ts';
import { messageLine, type TimelineStyle } from './timeline.ts';

/** A sink that prints a line for each message. */
export function liveLog(print: (text: string) => void, style: TimelineStyle): Sink {
  const lines: string[] = [];
  const tracker = new Tracker({
    message: (message, _session, exchange) => lines.push(messageLine(message, exchange, style)),
  });
  const reader = entrySink((entry) => tracker.push(entry));
  return {
    write(batch) {
      reader.write(batch);
      if (lines.length > 0) print(`${lines.splice(0).join('\n')}\n`);
    },
  };
}
