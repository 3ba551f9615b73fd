import { createRequire } from 'node:module';
import { join } from 'node:path';
import { binOf, call, failing, writeFiles } from '../fixtures.mjs';

const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

const relation = (type, target) => `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">
  <Relationship Id="rId1" Type="${RELATIONS}/${type}" Target="${target}"/></Relationships>`;

/** The parts of a workbook with one empty sheet. The server cannot make a file of its own. */
const WORKBOOK = {
  '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types">
    <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
    <Override PartName="/xl/workbook.xml" ContentType="${TYPE}.sheet.main+xml"/>
    <Override PartName="/xl/worksheets/sheet1.xml" ContentType="${TYPE}.worksheet+xml"/></Types>`,
  '_rels/.rels': relation('officeDocument', 'xl/workbook.xml'),
  'xl/_rels/workbook.xml.rels': relation('worksheet', 'worksheets/sheet1.xml'),
  'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONS}">
    <sheets><sheet name="Harvest" sheetId="1" r:id="rId1"/></sheets></workbook>`,
  'xl/styles.xml': `<styleSheet xmlns="${MAIN}"><fonts><font/></fonts><fills><fill/></fills>
    <borders><border/></borders><cellXfs><xf/></cellXfs></styleSheet>`,
  'xl/worksheets/sheet1.xml': `<worksheet xmlns="${MAIN}"><dimension ref="A1"/>
    <sheetViews><sheetView workbookViewId="0"/></sheetViews><sheetData/></worksheet>`,
};

function seed(project) {
  const { zipSync } = createRequire(join(project, 'package.json'))('fflate');
  const parts = Object.entries(WORKBOOK).map(([name, xml]) => [name, Buffer.from(xml)]);
  writeFiles(project, { 'data/harvest.xlsx': zipSync(Object.fromEntries(parts)) });
}

function steps(project) {
  const file = { fileAbsolutePath: join(project, 'data/harvest.xlsx') };
  const sheet = { ...file, sheetName: 'Harvest' };
  const values = [
    ['Fruit', 'Kilos', 'Price'],
    ['Plum', 120, 3.5],
    ['Pear', 85, 2.25],
  ];
  const bold = { font: { bold: true } };
  return [
    call('excel_describe_sheets', file),
    call('excel_write_to_sheet', { ...sheet, newSheet: false, range: 'A1:C3', values }),
    call('excel_write_to_sheet', { ...sheet, newSheet: false, range: 'A4:B4', values: [['Total', '=SUM(B2:B3)']] }),
    call('excel_read_sheet', { ...sheet, range: 'A1:C4' }),
    call('excel_format_range', { ...sheet, range: 'A1:C1', styles: [[bold, bold, bold]] }),
    call('excel_read_sheet', { ...sheet, range: 'A1:C4', showFormula: true, showStyle: true }),
    call('excel_copy_sheet', { ...file, srcSheetName: 'Harvest', dstSheetName: 'Last year' }),
    call('excel_create_table', { ...sheet, range: 'A1:C3', tableName: 'Fruit' }),
    call('excel_describe_sheets', file),
    failing('excel_read_sheet', { ...file, sheetName: 'Sales' }),
    failing('excel_describe_sheets', { fileAbsolutePath: join(project, 'data/missing.xlsx') }),
  ];
}

export default {
  package: '@negokaz/excel-mcp-server',
  version: '0.12.0',
  needs: { fflate: '0.8.2' },
  command: (project) => [binOf(project, 'excel-mcp-server')],
  seed,
  steps,
  // The sum leaves out its last row.
  regression: { tool: 'excel_read_sheet', from: '205', to: '120' },
};
