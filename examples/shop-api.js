// A small HTTP API for shop-server.js to wrap. It stands for a real service: it wants a token, and it has state.
// Usage: node examples/shop-api.js [PORT]
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const TOKEN = 'shop-demo-4f9c2e71';
const products = [
  { sku: 'plum-jam', name: 'Plum jam', cents: 450, stock: 12 },
  { sku: 'pear-chutney', name: 'Pear chutney', cents: 520, stock: 3 },
];
let orders = 0;

function placeOrder({ sku, quantity }) {
  const product = products.find((candidate) => candidate.sku === sku);
  if (!product) return [404, { error: `There is no product ${sku}` }];
  if (product.stock < quantity) return [409, { error: `Only ${product.stock} left` }];
  product.stock -= quantity;
  orders++;
  return [201, { order: 1000 + orders, cents: product.cents * quantity }];
}

async function answer(request) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  if (request.headers.authorization !== `Bearer ${TOKEN}`) return [401, { error: 'The token is missing or wrong' }];
  if (request.method === 'POST' && pathname === '/orders') return placeOrder(await json(request));
  if (pathname !== '/products') return [404, { error: `There is nothing at ${pathname}` }];
  const query = (searchParams.get('q') ?? '').toLowerCase();
  return [200, products.filter(({ name }) => name.toLowerCase().includes(query))];
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).catch(() => [400, { error: 'The body is not an order' }]);
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
});
server.listen(Number(process.argv[2] ?? 4300), '127.0.0.1', () => {
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});
