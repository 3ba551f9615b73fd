import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { field, isObject, type Json, stringField, stringifyJson } from '../../../base/json/json.ts';
import { JsonTree } from './json-tree.tsx';
import { CopyButton, Section } from './parts.tsx';

const MAX_MEDIA = 20;

/** The pictures and sounds in a value, as data URLs. In an `img`, even an SVG can't run a script or fetch anything. */
function mediaIn(value: Json | undefined): string[] {
  if (Array.isArray(value)) return value.flatMap(mediaIn);
  if (!isObject(value)) return [];
  const type = stringField(value, 'mimeType') ?? '';
  const data = stringField(value, 'data') ?? stringField(value, 'blob');
  if (data && /^(image|audio)\/[\w.+-]+$/.test(type)) return [`data:${type};base64,${data}`];
  return Object.values(value).flatMap(mediaIn);
}

/** A message's params, result or error as folding JSON, below the pictures and sounds in it. */
export function Payload({ title, message }: { title: string; message: Json }): VNode {
  const value = field(message, 'error') ?? field(message, 'result') ?? field(message, 'params');
  const media = useMemo(() => [...new Set(mediaIn(value))].slice(0, MAX_MEDIA), [value]);
  return (
    <Section title={title} action={<CopyButton text={() => stringifyJson(message, 2)} />}>
      {media.length > 0 && (
        <div class="media">
          {media.map((url) =>
            url.startsWith('data:image') ? (
              <img key={url} src={url} alt={`From the ${title.toLowerCase()}`} />
            ) : (
              // biome-ignore lint/a11y/useMediaCaption: a recording has no captions.
              <audio key={url} src={url} controls />
            ),
          )}
        </div>
      )}
      {value === undefined ? <p class="note">No parameters.</p> : <JsonTree value={value} />}
    </Section>
  );
}
