import { sendCassettes } from '../../../src/inspect/export/delivery/send.ts';
import { openCollector } from '../../../src/inspect/export/otlp/collector.ts';
import { openStore } from '../../../src/inspect/export/store/store.ts';

/** `sendCassettes` without the worker process, which only the built command has. */
export async function send(files, exporter, options = {}) {
  const { address } = exporter;
  const destination = await (address.driver === 'otlp' ? openCollector(address) : openStore(address));
  const courier = {
    send: (items) => destination.send(items.map((item) => JSON.parse(item))),
    stop: () => destination.close(),
  };
  return String(await sendCassettes([files].flat(), exporter, options, courier));
}
