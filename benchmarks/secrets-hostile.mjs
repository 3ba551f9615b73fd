// Texts that are made to slow a scanner down: a piece that starts a search, repeated, with nothing to end it.
const PIECES = [
  'password=',
  'password= ',
  'password:\n',
  'password: |\n ',
  '- password:\n',
  'password="',
  "password='''",
  "password=''x",
  'password=r#"',
  'password=\\"',
  'a.token=b,',
  'token=${',
  'token: a b ',
  'secret ',
  '--token ',
  'password=["a",',
  '<password>',
  '<password><![CDATA[',
  'name: password\n',
  ';Pwd={',
  'password,a\n',
  'password,a\npassword,a,b\n',
  '|password|\n|-|\n',
  'Cookie: a',
  'Cookie:a=${',
  'kind: Secret\n',
  'into t (password) values (',
  'curl ',
  'mysql -',
  'a:b@tcp(',
  'redis://a:',
  'x://',
  '/hooks/',
  '/hook/aaaaaaaaaaaaaaaaaaaa',
  'sk-',
  '.sk-aaaa',
  '+LS0tLS1CRUdJTi',
  '-----BEGIN PRIVATE KEY-----',
  'Bearer ',
  '%2525',
  '\\\\',
];

/** Each hostile text at about `size` characters, with its name. */
export function hostileTexts(size) {
  const repeated = PIECES.map((piece) => [piece, piece.repeat(Math.ceil(size / piece.length))]);
  const padded = [' ', '\\', "'", 'a'].map((fill) => [`password=${fill}…`, `password=${fill.repeat(size)}`]);
  const blocks = [' ', '\t'].map((fill) => {
    const block = `name="password"${fill.repeat(190)}a${fill.repeat(70)}`;
    return [`password${fill}…`, block.repeat(Math.ceil(size / block.length))];
  });
  return [...repeated, ...padded, ...blocks];
}
