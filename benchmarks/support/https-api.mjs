import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';

/** The files of a key and a self-signed certificate for `host`. It needs `openssl`. */
export function makeCertificate(folder, host) {
  const [key, certificate] = [join(folder, 'key.pem'), join(folder, 'certificate.pem')];
  const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', key];
  const subject = ['-subj', `/CN=${host}`, '-addext', `subjectAltName=DNS:${host}`];
  execFileSync('openssl', ['req', '-x509', ...newKey, ...subject, '-out', certificate], { stdio: 'ignore' });
  return { key, certificate };
}

/** An HTTPS server on loopback that answers `/?size=N` with N bytes. */
export async function startHttpsApi(folder) {
  const { key, certificate } = makeCertificate(folder, 'localhost');
  const server = createServer({ key: readFileSync(key), cert: readFileSync(certificate) }, (request, response) => {
    response.end('x'.repeat(Number(request.url.split('=')[1])));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `https://localhost:${server.address().port}`, certificate, close: () => server.close() };
}
