import { execFile, execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { fromRoot, tempFolder } from '../../support/cli.ts';

const RUNNER = fromRoot('node_modules/@modelcontextprotocol/conformance/dist/index.js');
const SCENARIOS = execFileSync(process.execPath, [RUNNER, 'list'], { encoding: 'utf8' }).match(/auth\/\S+/g);
/** The runner lets a client fail in these, whatever the reason. */
const REFUSALS = {
  'auth/resource-mismatch': 'is for another server, https://evil.example.com/mcp',
  'auth/scope-retry-limit': 'The server wants the scope mcp:admin',
};

test('the docs give the number of scenarios', () => {
  expect(readFileSync(fromRoot('docs/oauth.md'), 'utf8')).toContain(
    `All ${SCENARIOS.length} \`auth/\` client scenarios`,
  );
});

test.each(SCENARIOS)('%s', async (scenario) => {
  const cwd = tempFolder();
  // The runner splits its command at spaces, which the path of the client may have.
  const client = pathToFileURL(fromRoot('test/fixtures/conformance-client.js'));
  writeFileSync(join(cwd, 'client.mjs'), `import ${JSON.stringify(client)};`);
  const runner = ['--require', fromRoot('test/fixtures/loopback-at-once.cjs'), RUNNER, 'client'];
  const args = [...runner, '--command', 'node client.mjs', '--scenario', scenario, '--timeout', '100000'];
  const output = await new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, XDG_DATA_HOME: cwd } };
    execFile(process.execPath, args, options, (_error, _stdout, stderr) => resolve(stderr));
  });
  expect(output).toMatch(/Passed: [1-9]\d*\/\d+, 0 failed, 0 warnings\n[\s\S]*OVERALL: PASSED/);
  if (scenario in REFUSALS) expect(output).toContain(REFUSALS[scenario]);
});
