/**
 * `text` as it is safe to print in a GitHub Actions job, and unchanged anywhere else. The runner obeys a line that
 * starts with `::`, and `##[` wherever it stands, so a server's words could otherwise forge or hide a result.
 * JSON keeps its value, because the escapes are JSON's own.
 */
export function inertInGitHub(text: string, env: NodeJS.ProcessEnv = process.env): string {
  if (env.GITHUB_ACTIONS !== 'true') return text;
  return text.replaceAll('##[', '##\\u005b').replace(/^([^\S\r\n]*):(?=:)/gm, '$1\\u003a');
}

const percentEncode = (text: string, special: RegExp): string => text.replace(special, encodeURIComponent);

/** One line for the runner, such as `::error file=a.mcp.jsonl,line=4::it changed`. */
export function workflowCommand(
  name: string,
  properties: Record<string, string | number | undefined>,
  message: string,
): string {
  const pairs = Object.entries(properties).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${percentEncode(String(value), /[%\r\n:,]/g)}`,
  );
  return `::${`${name} ${pairs.join(',')}`.trimEnd()}::${percentEncode(message, /[%\r\n]/g)}\n`;
}
