import { loadFile } from '../../lib';
import { corpusCase } from '../support/corpus';
import { noise } from '../support/data';
import { folderWith } from '../support/folders';
import { filecrypt, ngte } from '../support/processes';
import { SILENT } from '../support/session';

const zip = noise(3000);

describe('NGTE_DIALECT', () => {
  const sample = corpusCase('key-sha1-mode2');
  const json = () => ngte(['inspect', '--json', sample.path]).stdout;
  const withDialect = (content) => {
    const at = folderWith({ 'a.zip': zip, dialect: content });
    return {
      at,
      ...filecrypt('fnm=a.zip;pwd=mine', { cwd: at(), env: { NGTE_DIALECT: 'dialect' } }),
    };
  };

  test.each([
    ['a sample', () => sample.parts[0]],
    ['saved JSON', json],
    [
      'bare axes with CRLF and a BOM',
      () => '\ufeff{\r\n"cipher": "dcpcrypt",\r\n"key": "sha1"\r\n}\r\n',
    ],
    ['UTF-16', () => Buffer.from(`\ufeff${json()}`, 'utf16le')],
    ['big-endian UTF-16', () => Buffer.from(`\ufeff${json()}`, 'utf16le').swap16()],
  ])('may name %s', async (_, content) => {
    const { at, ...result } = withDialect(content());
    expect(result).toMatchObject(SILENT);
    expect((await loadFile(at('a.ngte'), { password: 'mine' })).dialect).toMatchObject(
      sample.dialect,
    );
  });

  test.each([
    ['', 'neither an .ngte file nor valid JSON'],
    ['{"cipher": "aes"}', 'dialect.cipher'],
    ['[1]', 'an object'],
    ['{"dialect": {}, "error": {}}', 'did not decode'],
    [corpusCase('password-accents').parts[0], 'the password is wrong'],
  ])('that is unusable stops the job (%#)', (content, cause) => {
    const { at, status, stderr } = withDialect(content);
    expect([status, at.list()]).toEqual([1, ['a.zip', 'dialect']]);
    expect(stderr).toMatch(new RegExp(`^filecrypt: NGTE_DIALECT: dialect: .*${cause}`));
  });
});
