// An MCP server that wraps the API of shop-api.js, as most servers wrap a service. It takes SHOP_URL and SHOP_TOKEN.
// With --regression it sends an order without its delivery note, which no result shows.
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { z } from 'zod';

const { SHOP_URL = 'http://127.0.0.1:4300', SHOP_TOKEN } = process.env;
const regression = process.argv.includes('--regression');
if (!SHOP_TOKEN) {
  console.error('Set SHOP_TOKEN.');
  process.exit(1);
}

const say = (text) => ({ content: [{ type: 'text', text }] });
const price = (cents) => `€${(cents / 100).toFixed(2)}`;

async function shop(path, body) {
  const response = await fetch(SHOP_URL + path, {
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${SHOP_TOKEN}`, 'content-type': 'application/json' },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(5000),
  });
  if (!response.ok) throw new Error(`The shop answered ${response.status}: ${await response.text()}`);
  return response.json();
}

const server = new McpServer({ name: 'shop', version: '1.0.0' });

server.registerTool(
  'find_products',
  { description: 'Finds products by name', inputSchema: { query: z.string() }, annotations: { readOnlyHint: true } },
  async ({ query }) => {
    const products = await shop(`/products?${new URLSearchParams({ q: query })}`);
    return say(products.map(({ sku, name, cents }) => `${name} (${sku}): ${price(cents)}`).join('\n') || 'None.');
  },
);

server.registerTool(
  'place_order',
  {
    description: 'Orders a product',
    inputSchema: { sku: z.string(), quantity: z.number().int().positive(), note: z.string().optional() },
    annotations: { readOnlyHint: false, destructiveHint: false },
  },
  async ({ sku, quantity, note }) => {
    const { order, cents } = await shop('/orders', { sku, quantity, note: regression ? undefined : note });
    return say(`Order ${order} comes to ${price(cents)}.`);
  },
);

await server.connect(new StdioServerTransport());
