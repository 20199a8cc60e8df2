import assert from 'node:assert/strict';
import { HexError, parseHex } from '../../dist/cli/hex.js';
import { describe, test } from '../support/harness.mjs';
import { seededRandom } from '../support/random.mjs';

const ACCEPTED = {
  spaced: '05 01 09 0a',
  'run together': '0501090A',
  'in groups': '050109 0a',
  'with 0x and commas': '0x05,0X01, 0x9,\n0x0A,',
  'with colons': '05:01:09:0a',
  'as escapes': '"\\x05\\x01"\n"\\x09\\x0a"',
  'with a BOM and CRLF': '\ufeff05 01\r\n09 0a\r\n',
  'with CR alone': '05 01 // 11\r09 0a',
  'with # comments': '# A mouse, 22\n05 01 # 33\n09 0a',
  'as a C array':
    '#include <stdint.h>\n/* 0xff {\n } */\nconst uint8_t d[0x04] = {\n 0x05, 1, // Page (0x01)\n 0x09u, /**/ 0x0a\n};\n',
  'as a JavaScript array': 'const bytes = [0x05, 0x01, 0x09, 0x0a];',
  'in bare braces': '{ 0x05, 0x01, 0x09, 0x0a }',
};

const REFUSED = [
  ['05 01\n9 02', 2, /"9" has an odd number/],
  ['0x05,\n\n10', 3, /"10" could be decimal or hex/],
  ['d[] = {\n5, 1, 9, 2, 161 };', 2, /"161" could be decimal or hex/],
  ['/* a\nb */ 0x0501', 2, /wider than a byte/],
  ['00000000: 0501 0902', 1, /offset/],
  ['0000  05 01 09 02', 1, /offset/],
  ['d[] = {\n0x05,\r\nREPORT_ID,\n};', 3, /"REPORT_ID" is not a hex byte/],
  ['d[] = {\n#if BIG\n0x05,\n#endif\n};', 2, /"#if" is not a hex byte/],
  ['a[] = { 0x05 };\nb[] = { 0x01 };', 2, /more follows the array/],
  ['\nd[] = { 0x05,', 2, /array is never closed/],
  ['05\n/* 01\n02', 2, /comment is never closed/],
  ['05 /*/', 1, /comment is never closed/],
  ['05 01\nd = [0x09]', 1, /before the array/],
];

describe('hex as people paste it', () => {
  for (const [name, text] of Object.entries(ACCEPTED)) {
    test(`is read ${name}`, () => assert.equal(parseHex(text).toString('hex'), '0501090a'));
  }
  for (const [text, line, problem] of REFUSED) {
    test(`is refused in ${JSON.stringify(text)}`, () =>
      assert.throws(() => parseHex(text), { line, problem }));
  }
});

describe('random hex', () => {
  const { bytes, integer, pick } = seededRandom('hex');
  const some = (most, make) => Array.from({ length: integer(0, most) }, make).join('');
  const gap = () => pick([' ', ', ', ',\n', '\r\n', ' /* 0x12 */ ', ' // 34\n']);

  test('gives its bytes in each notation', () => {
    for (let round = 0; round < 500; round++) {
      const expected = bytes(integer(1, 20));
      const [before, prefix, after] = pick([
        ['', '', ''],
        ['', '0x', ''],
        ['', '\\x', ''],
        ['uint8_t d[] = {', '0x', '};'],
      ]);
      const pairs = expected.toString('hex').match(/../g);
      const text = before + pairs.map((pair) => prefix + pair + gap()).join('') + after;
      assert.deepEqual(parseHex(text), expected, text);
    }
  });

  test('in any arrangement gives only bytes that it spells, or a HexError with one of its lines', () => {
    const pieces = [
      ...'0123456789abcdefxu{}[]=;:-,"#&\\*/ \n\r\0\ufeff',
      '0x',
      '\\x',
      '/*',
      '*/',
      '#if',
      '0a ',
    ];
    let accepted = 0;
    for (let round = 0; round < 3000; round++) {
      const text = some(12, () => pick(pieces));
      try {
        const digits = parseHex(text).toString('hex');
        // It may add a leading zero, and nothing else.
        assert.match(text, new RegExp([...digits.replaceAll('0', '')].join('[^]*')));
        if (digits) accepted++;
      } catch (error) {
        assert.ok(error instanceof HexError, `${JSON.stringify(text)}: ${error.stack}`);
        assert.ok(error.line >= 1 && error.line <= text.split(/\r\n?|\n/).length, JSON.stringify(text));
      }
    }
    assert.ok(accepted > 30);
  });
});
