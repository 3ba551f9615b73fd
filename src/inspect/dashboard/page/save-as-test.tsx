import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { reasonOf } from '../../../base/error.ts';
import type { TestFiles } from '../api-types.ts';
import { apiText } from './api.ts';
import { useApi } from './live.ts';
import { Dialog, Failure } from './parts.tsx';

function download(name: string, text: string): void {
  const url = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

export function SaveAsTest({ session, onClose }: { session: string; onClose(): void }): VNode {
  const path = `sessions/${encodeURIComponent(session)}`;
  const { data, error } = useApi<TestFiles>(`${path}/test`, Infinity);
  const [failure, setFailure] = useState<string>();
  const saveCassette = (name: string): Promise<void> =>
    apiText(`${path}/cassette`).then(
      (text) => download(name, text),
      (cause) => setFailure(reasonOf(cause)),
    );
  return (
    <Dialog title="Save as test" onClose={onClose}>
      {(error ?? failure) && <Failure>{error ?? failure}</Failure>}
      {data && (
        <>
          <p>
            Put both files in one folder of your project, check the server that the test names, and run{' '}
            <code>npx vitest</code>.
          </p>
          <pre class="source">{data.test}</pre>
          <footer>
            <button type="button" class="primary" onClick={() => saveCassette(data.cassetteName)}>
              ↓ {data.cassetteName}
            </button>
            <button type="button" class="primary" onClick={() => download(data.testName, data.test)}>
              ↓ {data.testName}
            </button>
          </footer>
        </>
      )}
    </Dialog>
  );
}
