import type { VNode } from 'preact';
import { printable, printableLines } from '../../../base/text/printable.ts';
import type { FormField } from './form-fields.ts';

interface SchemaFormProps {
  texts: Record<string, string>;
  onChange(pointer: string, text: string): void;
}

function Input({ form, texts, onChange }: SchemaFormProps & { form: FormField }): VNode {
  const { pointer, kind, type, fallback } = form;
  const shared = {
    id: pointer,
    value: texts[pointer] ?? '',
    onInput: ({ target }: Event) => onChange(pointer, (target as HTMLInputElement).value),
  };
  if (kind === 'choice') {
    return (
      <select {...shared}>
        <option value="">{fallback === undefined ? 'not set' : `not set (${fallback})`}</option>
        {form.choices.map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    );
  }
  if (kind === 'number' || kind === 'integer') return <input {...shared} inputMode="decimal" placeholder={fallback} />;
  const example = kind === 'json' ? `JSON, such as ${type.startsWith('array') ? '["a", "b"]' : '{"a": 1}'}` : undefined;
  return <textarea {...shared} rows={1} spellcheck={false} placeholder={fallback ?? example} />;
}

export function SchemaForm({ fields, ...props }: SchemaFormProps & { fields: FormField[] }): VNode {
  return (
    <>
      {fields.map((form) => (
        <div key={form.pointer} class="field">
          <div>
            <label for={form.pointer}>{printable(form.name)}</label> <i>{printable(form.type)}</i>
            {form.required && <em> required</em>}
          </div>
          {form.description && <p>{printableLines(form.description)}</p>}
          {form.kind === 'group' ? (
            <fieldset>
              <SchemaForm fields={form.fields} {...props} />
            </fieldset>
          ) : (
            <Input form={form} {...props} />
          )}
        </div>
      ))}
    </>
  );
}
