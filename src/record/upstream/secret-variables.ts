import { splitPlaceholders } from '../../redact/placeholder.ts';
import type { Redactor } from '../../redact/redactor.ts';
import type { Environment } from '../../transport/target.ts';
import { shapeOfSecret } from './secret-shape.ts';

interface SecretVariable {
  name: string;
  /** Redacted. */
  value: string;
  shape?: string;
}

const identitiesIn = (text: string): string[] =>
  splitPlaceholders(text).flatMap((part) => (typeof part === 'string' ? [] : part.identity));

/** A key that signs requests is never sent, but its id is: AWS_SECRET_ACCESS_KEY goes with AWS_ACCESS_KEY_ID. */
function signsFor(key: SecretVariable, id: SecretVariable): boolean {
  const service = ({ name }: SecretVariable): string | undefined => name.split('_')[0];
  return /SECRET|PRIVATE/i.test(key.name) && service(key) === service(id);
}

/** A private key is never sent either. It shows only as a token that no variable holds, which it may have signed. */
const isPrivateKey = ({ name }: SecretVariable, env: Environment): boolean => /PRIVATE KEY-----/.test(env[name] ?? '');

function secretVariables(env: Environment, redactor: Redactor): SecretVariable[] {
  return Object.entries(env).flatMap(([name, value = '']) => {
    const [assignment = ''] = redactor.args([`${name}=${value}`]);
    const redacted = assignment.slice(name.length + 1);
    if (redacted === value) return [];
    const isWhole = splitPlaceholders(redacted.trim()).length === 1;
    return { name, value: redacted, shape: isWhole ? shapeOfSecret(value.trim()) : undefined };
  });
}

/**
 * Makes a function that takes a redacted request, and gives the variables whose secrets are in it, each only once. A
 * secret may be part of a value, as in `{"Authorization":"Bearer …"}`.
 */
export function watchVariables(env: Environment, redactor: Redactor): (request: string) => SecretVariable[] {
  let unused: SecretVariable[] | undefined;
  return (request) => {
    const sent = new Set(identitiesIn(request));
    if (sent.size === 0) return [];
    unused ??= secretVariables(env, redactor);
    const seen = unused.filter(({ value }) => identitiesIn(value).some((identity) => sent.has(identity)));
    const maySign = [...sent].some((identity) => !identity.startsWith('env:'));
    const isUsed = (variable: SecretVariable): boolean =>
      seen.some((other) => other === variable || signsFor(variable, other)) || (maySign && isPrivateKey(variable, env));
    const used = unused.filter(isUsed);
    unused = unused.filter((variable) => !used.includes(variable));
    return used;
  };
}
