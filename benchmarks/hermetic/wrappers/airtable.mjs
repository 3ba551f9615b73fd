import { binOf, call } from '../../travel/fixtures.mjs';

const TABLE = { baseId: 'appX7k2Qm9Rt4Yb1N', tableId: 'tblP3v8Lc5Hd6Jf0G' };
const RECORD = 'recW9s4Ue1Io7Za2K';
const record = (fields, id = RECORD) => ({ id, fields, createdTime: new Date().toISOString() });

export default {
  package: 'airtable-mcp-server',
  version: '1.14.0',
  client: 'Node, `fetch`',
  command: (project) => [binOf(project, 'airtable-mcp-server')],
  host: 'api.airtable.com',
  secrets: { AIRTABLE_API_KEY: `patZk81LmQw7Rt5Yb.${'0f3a9c2e51b847d6'.repeat(4)}` },
  mock({ method, path, query, body }) {
    if (path === '/v0/meta/bases') return { bases: [{ id: TABLE.baseId, name: 'Orchard', permissionLevel: 'create' }] };
    if (method === 'POST') return record(body.fields);
    if (method === 'PATCH') return { records: body.records.map(({ id, fields }) => record(fields, id)) };
    if (method === 'DELETE') return { records: [{ id: RECORD, deleted: true }] };
    const page = { records: [record({ Name: query.offset ? 'Pear' : 'Plum' })] };
    return query.offset ? page : { ...page, offset: 'itrB5n2Xq8Tc4Mv7D' };
  },
  steps: [
    call('list_bases'),
    call('list_records', { ...TABLE, maxRecords: 10 }),
    call('create_record', { ...TABLE, fields: { Name: 'Quince' } }),
    call('update_records', { ...TABLE, records: [{ id: RECORD, fields: { Jars: 3 } }] }),
    call('delete_records', { ...TABLE, recordIds: [RECORD] }),
  ],
  regression: {
    tool: 'list_records',
    file: 'airtable-mcp-server/dist/airtableService.js',
    from: "append('maxRecords',",
    to: "append('pageSize',",
  },
};
