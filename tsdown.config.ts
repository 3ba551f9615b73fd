import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'tsdown';

const PAGE = 'src/dashboard/page';
/** The libraries inside the dashboard's page, whose licences ship beside it. */
const BUNDLED = ['preact', 'uplot', 'eventsource-parser', 'diff'];
/** The dependencies that can't be `require`d, and so go inside the CommonJS build. */
const ESM_ONLY = ['tinybench'];
/** Only its URI templates are used, and installing it would bring a web server and some eighty packages. */
const SDK = '@modelcontextprotocol/sdk';

const read = (file: string) => readFileSync(file, 'utf8');
const licences = (names: string[]) =>
  names.map((name) => `${name}\n\n${read(`node_modules/${name}/LICENSE`)}`).join('\n');
const inside = (names: string[]) => ({
  alwaysBundle: names.map((name) => new RegExp(`^${name}(/|$)`)),
  onlyBundle: names,
});

/** It is meant for the maintainer, and everyone who builds a clone would have to read it. */
const NO_ADVICE = { pluginTimings: false, legacyCjs: false };

const FOR_NODE = {
  platform: 'node',
  target: 'node20.19',
  fixedExtension: false,
  checks: NO_ADVICE,
  // Declarations take most of the build's time, and only the package's consumers need them.
  dts: process.env.MCPREC_BUILD_TYPES !== '0',
} as const;

/** The small modules that most commands but `record` share. */
const COMMON =
  /src[\\/](collections|protocol|text)[\\/]|(cassette[\\/]find|read-json|redact-value|live-session|config-file|config[\\/]check)\.ts$/;

/**
 * Each file costs up to a millisecond, so what `record` loads before and after the spawn is one file each. A group takes
 * in all that it imports and no earlier group has.
 */
const GROUPS = [
  { name: 'start', test: /cli[\\/](record|arguments|say)\.ts$|outcome[\\/]version\.ts$/ },
  { name: 'recorder', test: /(record-setup|stdio-proxy|record[\\/]recording|config[\\/]load)\.ts$/ },
  { name: 'common', test: COMMON },
  { name: 'compare', test: /diff-json\.ts$/ },
  { name: 'verifier', test: /verify[\\/]verify\.ts$/ },
  { name: 'renderer', test: /report[\\/]render\.ts$/ },
  { name: 'validator', test: /schema-validator\.ts$/ },
  { name: 'schemas', test: /drift[\\/]schema-changes\.ts$/ },
].map(({ name, test }, index, all) => ({
  name,
  // A declaration that joined a group would be left out of the package.
  test: (id: string) => test.test(id) && !id.endsWith('.d.ts'),
  priority: all.length - index,
}));

export default defineConfig([
  {
    entry: {
      index: 'src/index.ts',
      vitest: 'src/testing/vitest.ts',
      msw: 'src/testing/msw.ts',
      'backend-worker': 'src/export/backend/worker.ts',
      'dashboard-process': 'src/dashboard/process.ts',
      action: 'src/action/main.ts',
    },
    ...FOR_NODE,
    deps: inside([SDK]),
    outputOptions: { codeSplitting: { groups: GROUPS } },
  },
  // CommonJS, for the command because it starts sooner, and for Jest because its own `require` can't load an ES module.
  // Its files lie beside the others, since they start the same workers by relative path.
  {
    entry: { cli: 'src/cli/main.ts', index: 'src/index.ts' },
    ...FOR_NODE,
    format: 'cjs',
    deps: inside([...ESM_ONLY, SDK]),
    // Jest only allows `import()` behind a flag.
    outputOptions: { dynamicImportInCjs: false, codeSplitting: { groups: GROUPS } },
    plugins: [
      {
        name: 'licences',
        generateBundle() {
          this.emitFile({ type: 'asset', fileName: 'LICENSES.txt', source: licences([...ESM_ONLY, SDK]) });
        },
      },
    ],
  },
  {
    entry: { page: `${PAGE}/main.tsx` },
    outDir: 'dist/page',
    tsconfig: `${PAGE}/tsconfig.json`,
    platform: 'browser',
    target: 'es2023',
    minify: true,
    checks: NO_ADVICE,
    dts: false,
    deps: inside(BUNDLED),
    plugins: [
      {
        name: 'page-files',
        generateBundle() {
          const emit = (fileName: string, source: string) => this.emitFile({ type: 'asset', fileName, source });
          const sheets = readdirSync(`${PAGE}/styles`)
            .sort()
            .map((name) => `${PAGE}/styles/${name}`);
          emit('page.css', ['node_modules/uplot/dist/uPlot.min.css', ...sheets].map(read).join('\n'));
          emit('LICENSES.txt', licences(BUNDLED));
          for (const name of ['index.html', 'icon.svg']) emit(name, read(`${PAGE}/${name}`));
        },
      },
    ],
  },
]);
