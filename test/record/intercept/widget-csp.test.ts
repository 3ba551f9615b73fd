import { expect, test } from 'vitest';
import { widgetCsp } from '../../../src/record/intercept/widget-csp.ts';
import { request, result } from '../../support/cassette.ts';

const through = async (interceptor, value) =>
  (await interceptor(request(1, 'm'), { from: 'client' }, async () => result(1, structuredClone(value)))).result;
const read = async (rules, _meta, uri = 'ui://map/main.html') =>
  (await through(widgetCsp(rules), { contents: [{ uri, text: '<p>', _meta }] })).contents[0]._meta;
const extend = { connectDomains: ['https://dev', 'https://api'] };

test('extends both forms, from whichever the server gave', async () => {
  const both = {
    ui: { csp: { connectDomains: ['https://api', 'https://dev'], resourceDomains: ['https://cdn'] } },
    'openai/widgetCSP': { connect_domains: ['https://api', 'https://dev'], resource_domains: ['https://cdn'] },
  };
  const standard = { ui: { csp: { connectDomains: ['https://api'], resourceDomains: ['https://cdn'] } } };
  const openai = { 'openai/widgetCSP': { connect_domains: ['https://api'], resource_domains: ['https://cdn'] } };
  expect(await read([extend], standard)).toEqual(both);
  expect(await read([extend], openai)).toEqual(both);
});

test('replaces only the lists that a rule names, in the order of the rules', async () => {
  const csp = { connectDomains: ['a'], resourceDomains: ['b'], frameDomains: ['c'], baseUriDomains: ['d'] };
  const rules = [{ mode: 'replace', connectDomains: ['x'], frameDomains: [] }, { connectDomains: ['y'] }];
  expect(await read(rules, { ui: { csp, prefersBorder: true } })).toEqual({
    ui: { csp: { ...csp, connectDomains: ['x', 'y'], frameDomains: [] }, prefersBorder: true },
    'openai/widgetCSP': { connect_domains: ['x', 'y'], resource_domains: ['b'], frame_domains: [] },
  });
});

test.each([
  ['ui://map/*', 'ui://map/main.html', true],
  ['*map*.html', 'ui://map/main.html', true],
  ['ui://map/main.html', 'ui://map/mainXhtml', false],
  ['ui://map', 'ui://map/main.html', false],
  ['ui://a*a', 'ui://a', false],
  ['*', 'file:///no-widget.html', false],
])('the pattern %s on %s: %s', async (widget, uri, fits) => {
  expect((await read([{ widget, ...extend }], undefined, uri)) !== undefined).toBe(fits);
});

test("a policy given only in the listing is not hidden by the one added to the widget's content", async () => {
  const interceptor = widgetCsp([{ connectDomains: ['dev'] }]);
  const listing = { resources: [{ uri: 'ui://a', _meta: { ui: { csp: { connectDomains: ['api'] } } } }] };
  const { resources } = await through(interceptor, listing);
  const { contents } = await through(interceptor, { contents: [{ uri: 'ui://a' }] });
  expect(resources[0]._meta.ui.csp).toEqual({ connectDomains: ['api', 'dev'] });
  expect(contents[0]._meta).toEqual(resources[0]._meta);
});

test("reaches embedded widgets, and a tool's copy of the policy", async () => {
  const _meta = { 'openai/outputTemplate': 'ui://a', 'openai/widgetCSP': { connect_domains: [] } };
  const content = [{ type: 'resource', resource: { uri: 'app://a', mimeType: 'text/html;profile=mcp-app' } }];
  const changed = await through(widgetCsp([extend]), { tools: [{ _meta }, { name: 'plain' }], content });
  expect(changed.tools[0]._meta['openai/widgetCSP'].connect_domains).toEqual(extend.connectDomains);
  expect(changed.tools[1]).toEqual({ name: 'plain' });
  expect(changed.content[0].resource._meta.ui.csp).toEqual(extend);
});
