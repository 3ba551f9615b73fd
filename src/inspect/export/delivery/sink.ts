import type { Warn } from '../../../base/error.ts';
import { entrySink, type Sink } from '../../../cassette/sink.ts';
import { WorkerCourier } from './courier.ts';
import type { Exporter } from './exporter.ts';
import { CallFollower } from './follow.ts';
import { Outbox } from './outbox.ts';
import { parcelsFor } from './parcels.ts';

/** SDK clients send SIGTERM 2 s after they close a server, and SIGKILL 2 s later. Drops must be told before that. */
const FLUSH_TIMEOUT_MS = 1500;

/**
 * A sink that sends a recording's calls to a back end as they settle. `warn` hears of outages and of what was dropped.
 *
 * @example
 * createPipeline({ sinks: [exporterSink(storeExporter('sqlite:calls.db'), { warn })], redactor, warn });
 */
export function exporterSink(exporter: Exporter, options: { warn: Warn; flushTimeoutMs?: number }): Sink {
  const { warn, flushTimeoutMs = FLUSH_TIMEOUT_MS } = options;
  const outbox = new Outbox(exporter, new WorkerCourier(exporter), warn);
  const follower = new CallFollower(parcelsFor(exporter, (parcel) => outbox.add(parcel)));
  let started = false;
  return entrySink(
    (entry) => {
      if (!started) outbox.start();
      started = true;
      follower.push(entry);
    },
    () => {
      follower.end();
      return outbox.close(flushTimeoutMs);
    },
  );
}
