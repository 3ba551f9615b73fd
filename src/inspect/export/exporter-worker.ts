// Drivers run in this process, away from the traffic: they are slow to import, SQLite's blocks, and a process can be
// ended at a deadline whatever it holds. A thread would not do: ending one inside SQLite's driver aborts the recorder.
import { McprecError, reasonOf } from '../../base/error.ts';
import { withoutSecrets } from './delivery/credentials.ts';
import type { ExporterAddress, Receipt, Receiver } from './delivery/exporter.ts';

export type Order =
  { type: 'send'; address: ExporterAddress; secrets: string[]; items: readonly string[] } | { type: 'close' };
export type WorkerReply = Receipt | { failure: string };

let destination: Receiver<never> | undefined;

async function open(address: ExporterAddress): Promise<Receiver<never>> {
  if (address.driver === 'otlp') return (await import('./otlp/collector.ts')).openCollector(address);
  return (await import('./store/store.ts')).openStore(address);
}

async function carryOut(order: Order): Promise<WorkerReply> {
  if (order.type === 'close') {
    await destination?.close();
    return { refused: 0 };
  }
  const { address, secrets, items } = order;
  try {
    destination ??= await open(address);
    const { refused, reason } = await destination.send(items.map((item) => JSON.parse(item) as never));
    return { refused, reason: reason && withoutSecrets(reason, secrets) };
  } catch (error) {
    if (error instanceof McprecError) return { failure: error.message };
    // A name with several addresses fails with one error for each, and no message of its own.
    return { failure: withoutSecrets(reasonOf(error instanceof AggregateError ? error.errors[0] : error), secrets) };
  }
}

process.on('message', async (order: Order) => process.send?.(await carryOut(order)));
// It ends with its parent and no sooner, though a service manager signals both. A driver's stack could quote the URL.
process.on('disconnect', () => process.exit());
process.on('uncaughtException', () => process.exit(1));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
