// How each format writes a secret, by that format's own rules of quoting and escaping. A writer gets `pick`, the words
// of a `name`, the `value` and some `pad`ding. It returns the text, or nothing if the format can't hold that value.
import { Document, Scalar } from 'yaml';

const capital = (word) => word[0].toUpperCase() + word.slice(1);
const upper = (words) => words.join('_').toUpperCase();
const snake = (words) => words.join('_');
const kebab = (words) => words.join('-');
const pascal = (words) => words.map(capital).join('');
const camel = ([first, ...rest]) => first + pascal(rest);

const backslashed = (value, quote, more = '') =>
  quote + value.replace(new RegExp(`[\\\\${quote}${more}]`, 'g'), '\\$&') + quote;
const doubled = (value, quote) => quote + value.replaceAll(quote, quote + quote) + quote;
const double = (value) => backslashed(value, '"');
const single = (value) => backslashed(value, "'");
const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const xml = (value) => value.replace(/[&<>"]/g, (character) => ENTITIES[character]);
const fitting = (pick, ...ways) => pick(ways.filter(Boolean));

function shell(pick, value) {
  const escaped = value.replace(/[^\w@%+=:,./-]/g, '\\$&');
  const inner = pick([`'\\''`, `'"'"'`]);
  return pick([escaped, `'${value.replaceAll("'", inner)}'`, backslashed(value, '"', '$`')]);
}

/** The dotenv package has no escapes: a value needs a quote that it doesn't contain, or none if it has no `#`. */
function dotenv(pick, value) {
  const quoted = [...`'"\``].filter((quote) => !value.includes(quote)).map((quote) => quote + value + quote);
  return fitting(pick, !/#|^["'`]/.test(value) && value, ...quoted);
}

function yaml(pick, value, around) {
  const scalar = new Scalar(value);
  scalar.type = pick(['PLAIN', 'PLAIN', 'QUOTE_SINGLE', 'QUOTE_DOUBLE', 'BLOCK_LITERAL', 'BLOCK_FOLDED']);
  return new Document(around(scalar)).toString({ indent: pick([2, 4]), indentSeq: pick([true, false]), lineWidth: 0 });
}

const toml = (pick, value) =>
  fitting(pick, double(value), !value.includes("'") && `'${value}'`, `"""${double(value).slice(1, -1)}"""`);
const python = (pick, value) =>
  fitting(pick, double(value), single(value), `b${double(value)}`, !/"|\\$/.test(value) && `r"${value}"`);
const script = (pick, value) => pick([double(value), single(value), backslashed(value, '`', '$')]);
const hcl = (value) => double(value).replace(/([$%])\{/g, '$1$1{');
const ado = (value) => (/[;'" ]|^=/.test(value) ? doubled(value, value.includes('"') ? "'" : '"') : value);
const odbc = (pick, value) =>
  fitting(pick, `{${value.replaceAll('}', '}}')}}`, /^[^[\]{}(),;?*=!@ ]+$/.test(value) && value);
const csv = (value) => (/[",]/.test(value) ? doubled(value, '"') : value);
const libpq = (value) => (/[ '\\]/.test(value) ? single(value) : value);

export const FORMATS = {
  dotenv({ pick, name, value }) {
    const written = dotenv(pick, value);
    return (
      written && `PORT=3000\n${pick(['', 'export '])}${upper(name)}=${written}${pick(['', ' # rotated'])}\nDEBUG=1\n`
    );
  },
  // Docker and `env` know no quoting: the value is the rest of the line.
  'env file': ({ name, value }) => `HOME=/home/app\n${upper(name)}=${value}\nLANG=C\n`,
  'shell script': ({ pick, name, value }) =>
    `#!/bin/sh\nset -e\n${pick(['', 'export ', '  local '])}${upper(name)}=${shell(pick, value)}\n./deploy\n`,
  'shell prefix': ({ pick, name, value }) =>
    `${pick(['', '$ ', 'CI=1 '])}${upper(name)}=${shell(pick, value)} npm start`,
  'shell flag': ({ pick, name, value }) =>
    `deploy --region eu --${kebab(name)}${value.startsWith('-') ? '=' : pick([' ', '='])}${shell(pick, value)} --yes`,
  'docker run': ({ pick, name, value }) => `docker run -e ${shell(pick, `${upper(name)}=${value}`)} app:1`,
  curl: ({ pick, value }) =>
    `curl -sS ${pick(['-u ', '--user ', '-X POST \\\n  -u '])}${shell(pick, `admin:${value}`)} https://example.com/`,
  mysql: ({ pick, value }) => `${pick(['mysql', 'mysqldump'])} -h db -u app -p${shell(pick, value)} shop`,
  PowerShell: ({ name, value, pad }) => `$env:${upper(name)}${pad}= ${doubled(value, "'")}\nStart-App\n`,
  Dockerfile: ({ pick, name, value }) =>
    `FROM node:20\n${pick([`ENV ${upper(name)} `, `ENV ${upper(name)}=`, `ARG ${upper(name)}=`, `ENV A=1 \\\n    ${upper(name)}=`])}${backslashed(value, '"', '$')}\nCMD ["node"]\n`,
  Makefile: ({ pick, name, value, pad }) =>
    `${upper(name)}${pad}${pick(['=', ':=', '?='])} ${value.replaceAll('$', '$$$$').replaceAll('#', '\\#')}\n\nall:\n`,
  systemd: ({ name, value }) => `[Service]\nEnvironment=${double(`${upper(name)}=${value.replaceAll('%', '%%')}`)}\n`,
  YAML: ({ pick, name, value }) =>
    yaml(pick, value, (scalar) => ({ app: { host: 'db', [pick([snake, camel, upper])(name)]: scalar, port: 1 } })),
  'YAML pair': ({ pick, name, value }) =>
    yaml(pick, value, (scalar) => ({
      env: [
        { name: upper(name), value: scalar },
        { name: 'TZ', value: 'UTC' },
      ],
    })),
  Compose: ({ name, value }) => String(new Document({ environment: ['TZ=UTC', `${upper(name)}=${value}`] })),
  INI: ({ pick, name, value, pad }) => `[client]\nuser = app\n${snake(name)}${pad}${pick('=:')} ${value}\nport = 1\n`,
  properties: ({ pick, name, value, pad }) =>
    `app.url=db\napp.${kebab(name)}${pick(['=', `${pad}= `, ': '])}${value.replace(/[\\:=#!]/g, '\\$&')}\n`,
  TOML: ({ pick, name, value, pad }) => `[database]\n${snake(name)}${pad}= ${toml(pick, value)}\nport = 1\n`,
  HCL: ({ pick, name, value, pad }) =>
    pick([
      `resource "db" "main" {\n  ${snake(name)}${pad}= ${hcl(value)}\n}\n`,
      `variable "${snake(name)}" {\n  type    = string\n  default = ${hcl(value)}\n}\n`,
    ]),
  JSON: ({ pick, name, value }) => JSON.stringify({ user: 'app', [camel(name)]: value }, null, pick([0, 2])),
  'JSON in a log': ({ name, value }) => `12:00:01 INFO body=${JSON.stringify({ [snake(name)]: value, n: 1 })} ok`,
  logfmt: ({ name, value }) => `level=info ${snake(name)}=${/[ ="]/.test(value) ? double(value) : value} user=app`,
  XML: ({ pick, name, value, pad }) =>
    pick([
      `<server>\n  <${camel(name)}>${xml(value)}</${camel(name)}>\n</server>`,
      `<${camel(name)} type="plain"><![CDATA[${value.replaceAll(']]>', ']]]]><![CDATA[>')}]]></${camel(name)}>`,
      `<db user="app" ${camel(name)}="${xml(value)}"/>`,
      `<add key="${pascal(name)}"${pad}value="${xml(value)}" />`,
      `<property value="${xml(value)}" name="${camel(name)}"/>`,
      `<key>${pascal(name)}</key>\n<string>${xml(value)}</string>`,
    ]),
  SQL: ({ pick, name, value, pad }) =>
    pick([
      `CREATE ROLE app WITH LOGIN PASSWORD${pad}${doubled(value, "'")};`,
      `CREATE USER 'app'@'%' IDENTIFIED BY ${single(value)};`,
      `CREATE LOGIN app WITH PASSWORD = N${doubled(value, "'")};`,
      `UPDATE users SET ${snake(name)}${pad}= ${doubled(value, "'")} WHERE id = 1;`,
    ]),
  TypeScript: ({ pick, name, value, pad }) =>
    `import { connect } from './db';\n${pick([
      `const ${camel(name)}: string${pad}= ${script(pick, value)};`,
      `const ${camel(name)} =\n  ${script(pick, value)};`,
      `connect({ user, ${camel(name)}:${pad}${script(pick, value)} });`,
      `const ${camel(name)} = process.env.${upper(name)} ?? ${single(value)};`,
    ])}\n`,
  Python: ({ pick, name, value, pad }) =>
    `import os\n${pick([
      `${upper(name)}${pad}= ${python(pick, value)}`,
      `    ${snake(name)}: Optional[str] = ${python(pick, value)}`,
      `connect(user="app", ${snake(name)}=${python(pick, value)})`,
      `os.environ["${upper(name)}"] = ${python(pick, value)}`,
      `value = os.getenv("${upper(name)}", ${python(pick, value)})`,
    ])}\n`,
  Go: ({ pick, name, value, pad }) =>
    pick([`\t${camel(name)} := `, `var ${camel(name)} string = `, `\t\t${pascal(name)}:${pad}`]) +
    fitting(pick, double(value), !value.includes('`') && `\`${value}\``),
  Rust: ({ pick, name, value, pad }) =>
    `const ${upper(name)}: &${pick(['', "'static "])}str${pad}= ${fitting(pick, double(value), !value.includes('"#') && `r#"${value}"#`)};`,
  Java: ({ pick, name, value, pad }) =>
    pick([
      `private static final String ${upper(name)}${pad}= ${double(value)};`,
      `source.set${pascal(name)}(${double(value)});`,
      `props.put("${snake(name)}", ${double(value)});`,
    ]),
  'C#': ({ pick, name, value }) =>
    `public string ${pascal(name)}${pick([' = ', ' { get; set; } = '])}${pick([double(value), `@${doubled(value, '"')}`])};`,
  C: ({ pick, name, value, pad }) =>
    pick([`#define ${upper(name)}${pad}${double(value)}\n`, `static const char ${snake(name)}[] = ${double(value)};`]),
  PHP: ({ pick, name, value, pad }) =>
    pick([
      `define( '${upper(name)}',${pad}${single(value)} );`,
      `$${camel(name)}${pad}= ${single(value)};`,
      `  '${snake(name)}'${pad}=> ${backslashed(value, '"', '$')},`,
    ]),
  Ruby: ({ pick, name, value }) => `Client.new(${pick([`${snake(name)}: `, `:${snake(name)} => `])}${single(value)})`,
  header: ({ name, value }) => `GET / HTTP/1.1\r\nX-${name.map(capital).join('-')}: ${value}\r\nHost: example.com\r\n`,
  URL: ({ pick, value }) =>
    `${pick(['postgres', 'mongodb+srv', 'https', 'amqps'])}://app:${encodeURIComponent(value)}@${pick(['db:5432/shop', ''])}`,
  query: ({ name, value }) => `GET /login?${new URLSearchParams({ user: 'app', [snake(name)]: value, next: '/' })} 200`,
  'ADO.NET': ({ pick, value }) =>
    `Server=db;User Id=app;${pick(['Password', 'Pwd'])}=${ado(value)}${pick(['', ';', ';Encrypt=true'])}`,
  ODBC: ({ pick, value }) =>
    `Driver={ODBC Driver 18};Uid=app;${pick(['Pwd', 'PWD'])}=${odbc(pick, value)};Database=shop`,
  libpq: ({ value }) => `host=db user=app password=${libpq(value)} dbname=shop`,
  'Go DSN': ({ pick, value }) => `${pick(['', 'DSN=', 'dial '])}app:${value}@tcp(db:3306)/shop`,
  pgpass: ({ value }) => `db:5432:shop:app:${value.replace(/[\\:]/g, '\\$&')}\n`,
  netrc: ({ pick, value }) =>
    ['machine example.com', 'login app', `password ${/[ "\\]/.test(value) ? double(value) : value}\n`].join(
      pick([' ', '\n  ']),
    ),
  'redis.conf': ({ value }) => `port 6379\nrequirepass ${/[ "']/.test(value) ? double(value) : value}\n`,
  CSV: ({ name, value }) => `id,${snake(name)},city\n1,,Oslo\n2,${csv(value)},Rome\n`,
  Markdown: ({ name, value, pad }) =>
    `| user | ${snake(name)}${pad}|\n| --- | --- |\n| app | ${value.replace(/[\\|]/g, '\\$&')} |\n`,
};
