import { expect, test } from 'vitest';
import { createRedactor } from '../../src/redact/redactor.ts';
import { textResult } from '../support/cassette.ts';
import { base64, body, PEM, store } from './secrets.ts';

/** The text with an ellipsis for each placeholder. It must come out alike from stderr, a string, and JSON in a string. */
function redacted(text) {
  const fromBlock = (inner) => JSON.parse(store(createRedactor(), textResult(1, inner))).result.content[0].text;
  const ways = [createRedactor().text(text), fromBlock(text), JSON.parse(fromBlock(JSON.stringify({ text }))).text];
  const [first, ...others] = ways.map((way) => way.replace(/\[REDACTED:[\w.:-]+\]/g, '…'));
  expect(others).toEqual([first, first]);
  return first;
}

const TOKEN = body(24);
const wrapped = (text) => text.replace(/.{76}(?!$)/g, '$&\n  ');

// What stands between « and » is the secret.
test.each([
  'DB_PASSWORD=«a7<Jp5tG9hL4cYs3Ke»\nPORT=1',
  'DB_PASSWORD=«(Rk8vB3nM6xZ2qWd»',
  'SECRET_KEY=«k3#x&q=p7w2m9z4v8n1» # rotated',
  'DB_PASSWORD=«correct horse battery staple»\r\n',
  'DB_PASSWORD=«open the pod bay doors»',
  'password: "«mySecretPassword»"',
  'id,password\n1,«purple monkey dishwasher»',
  "apiKey = '«v5$(dys$m=namb)z_fpm»'",
  'secret = «r1(npgnesc$p&$obu_f»',
  'DB_PASS=«swordfish»',
  '    12\tDB_PASSWORD=«a7<J p5tG»',
  'deploy/.env:3:DB_PASSWORD=«a7<J p5tG»',
  '+DB_PASSWORD=«a7<J p5tG»',
  '# DB_PASSWORD=«a7<J p5tG»',
  'API_KEY=«k3y-0f-mine» docker compose up',
  `API_KEY=«${TOKEN}» is the one that we use`,
  'DB_PASSWORD=${DB_PASSWORD:-«plum-jam-42»}',
  'password                = "«plum»"',
  '[db]\npassword = «swordfish»\n',
  'Driver={x};Pwd={«a;b}}c»};Uid=ann',
  'Server=db;Pwd=«plum»',
  'app:«p@ss/w:rd»@tcp(db:3306)/app',
  'mongodb+srv://app:«plum-jam-42»@',
  'postgres://app:«a/b<c"d»@db:5432/app',
  'jdbc:oracle:thin:scott/«tiger»@db:1521:orcl',
  'sqlplus scott/«tiger»@db',
  'const apiKey: string = "«plum»";',
  'let password = String::from("«plum»");',
  `password = (\n  "«${TOKEN}»"\n)`,
  `secret = "«${TOKEN}»" +\n  "«${body(19)}»"`,
  'passphrase = """\n«first line»\n«second line»\n"""',
  `if (password === "«${TOKEN}»") open();`,
  `API_KEYS = ["«${TOKEN}»", "«${body(19)}»"]`,
  "define('DB_PASSWORD', '«plum»');",
  '<add key="ApiKey" value="«plum»"/>',
  '<entry key="db.password">«plum»</entry>',
  '<name>fs.secret</name>\n<value>«plum»</value>',
  "ALTER USER ann WITH PASSWORD '«it''s»';",
  'curl -u admin:«plum» https://example.com',
  `curl https://example.com -u «${TOKEN}»:`,
  'mysql -u root -p«plum» shop',
  'sshpass -p «plum» ssh db',
  'docker login -u ann -p «plum» example.com',
  'ENV DB_PASSWORD «plum jam»',
  `aws configure set aws_secret_access_key «${TOKEN}»`,
  '- name: DB_PASSWORD\n  value: «plum»\n- name: PORT\n  value: "80"',
  'password:\n  «plum»\nuser: ann',
  'password: >-\n  «plum jam»\n  «and more»\nuser: ann',
  `api_tokens:\n- «${TOKEN}»\n- «${body(19)}»\nuser: ann`,
  `credentials:\n  client_id: ${body(19).toUpperCase()}\n  github: «${TOKEN}»`,
  `DD-APPLICATION-KEY: «${TOKEN}»`,
  `client-key-data: «${base64(PEM)}»`,
  `tls.key: «${base64(PEM)}»\ntype: tls`,
  `content:\n  «${wrapped(base64(PEM))}»\n`,
  `https://api.telegram.org/bot123456789:«AA${body(33)}»/getMe`,
  `https://discord.com/api/webhooks/123456789012345678/«${body(68)}»`,
  `https://chat.example.com/hooks/«${body(26)}»`,
  `The password for ann is «${TOKEN}».`,
  'Your password is «Summer2031».',
  ' id | password | city\n----+----------+-----\n  1 | «plum»     | Oslo\n(1 row)',
  "INSERT INTO users (id, password, at) VALUES (1, '«plum»', now()), (2, '«pear»', '2031');",
  '{"columns": ["id", "password"], "rows": [[1, "«plum»"], [2, "«pear»"]]}',
  '- textbox "Password" [active] [ref=e12]: «plum»\n- button "Sign in"',
  "await page.getByRole('textbox', { name: 'Password' }).fill('«plum»');",
  'apiVersion: v1\ndata:\n  URL: «cGx1bQ==»\nkind: Secret\n---\nkind: ConfigMap\ndata:\n  URL: pear',
  `get(url, auth=("ann", "«${TOKEN}»"))`,
  `~ password = "«plum»" -> "«${TOKEN}»"`,
  `ann:«$6$salt$${body(43)}»:19000`,
  `<td>API key</td><td><code>«${TOKEN}»</code></td>`,
  `| API_KEY | «${TOKEN}» |`,
])('hides %s', (marked) => {
  expect(redacted(marked.replace(/[«»]/g, ''))).toBe(marked.replace(/«[^»]*»/g, '…'));
});

test.each([
  'const apiKey: string = process.env.API_KEY;',
  'def login(user, password):\n    self.password = password\n    token = fetch(user)\n    secret = other\n',
  'ACCESS_TOKEN = "access_token"\nAPI_KEY_HEADER = "X-Api-Key"\nSECRET = "CLIENT_SECRET"',
  'password: "Enter your password", confirmPassword: "Confirm password"',
  '{"password": "Password", "cookie": "^0.7.1", "jsonwebtoken": "9.0.2"}',
  "pick(user, ['password', 'email']); getSecret('db-prod-1'); fetch(url, { credentials: 'include' })",
  'password: ${{ secrets.DB_PASSWORD }}\ntoken: "{{ vault_token }}"\nsecret: !Ref DbSecret',
  'DB_PASSWORD=$(cat /run/secrets/db)\nTOKEN=$OTHER_TOKEN\nSECRET=%SECRET%',
  'url = f"postgres://{user}:{password}@db"; dsn := "%s:%s@tcp(%s)/app"',
  '- name: DB_PASSWORD\n  valueFrom:\n    secretKeyRef:\n      name: db\n      key: password',
  'secrets:\n  - db_password\npassword:\n  type: string\n  description: The password of the user',
  'curl -u "$USER:$TOKEN" https://example.com; mysql -u root -p shop; curl -u user:password x',
  '  --password PASSWORD  The password to use\n  --token  Sets the token',
  '| Option | Type |\n| --- | --- |\n| password | string |\n| token | number |',
  '<a accesskey="n" href="next.html">, <input type="password" name="password" value="">',
  'function a(e){e.password=t.x,e.token=n(r),e.secret=void 0;return e}',
  'isNew ? password : "none"; Token::Ident; GET https://example.com/repos/a/b/hooks/12345678',
  `tls.crt: ${base64(`-----BEGIN CERTIFICATE-----\n${body(64)}`)}`,
  `{"node_modules/cookie": {"integrity": "sha512-${body(86)}=="}}`,
  "Token: '#000080', KEY_SHARE_TOP = (1<<11),\npassword: STRING8",
  'a problem identified by "ann"; you gain the ability to set password ages',
  'The password is wrong. A token is a string of 32 characters.',
])('keeps %s', (text) => {
  expect(redacted(text)).toBe(text);
});

test('the tail that an earlier release left behind a placeholder is hidden', () => {
  expect(redacted('DB_PASSWORD=[REDACTED:DB_PASSWORD:0123456789]<Jp5tG9hL4cYs3Ke\n')).toBe('DB_PASSWORD=…<…\n');
});

test.each([
  ["PASSWORD = 'it''s-4711'", "it's-4711"],
  ['<password>a&amp;b-4711</password>', 'a&b-4711'],
  ['--password a\\&b-4711', 'a&b-4711'],
])('the value of %s is known without its escapes', (text, value) => {
  const redactor = createRedactor();
  redactor.text(text);
  expect(redactor.text(`got ${value}`)).toMatch(/^got \[REDACTED:\S+\]$/);
});

test.each([
  { env: { DSN: 'app:plum-jam-42@tcp(db:3306)/app' } },
  { env: { DB: 'Driver={x};Pwd={plum-jam-42}' } },
  { env: { JAVA_OPTS: '-Xmx1g -Ddb.password=plum-jam-42' } },
  { argv: ['--dsn', 'app:plum-jam-42@tcp(db:3306)/app'] },
  { argv: ['--dsn=app:plum-jam-42@tcp(db:3306)/app'] },
])('the password in %j is known', (context) => {
  expect(createRedactor({}, context).text('denied: plum-jam-42')).toMatch(/^denied: \[REDACTED:\S+\]$/);
});
