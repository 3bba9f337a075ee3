import { noise } from '../support/data';
import { folderWith } from '../support/folders';
import { filecrypt } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { session } from '../support/session';

const zip = noise(3000);
const [a] = writeReference(zip, { password: 'another' });

test.each([
  ['fnm=a.zip;spltz=5', 1, 'unknown key "spltz"'],
  ['fnm=a.zip;mode=4', 1, 'mode must be a whole number from 0 to 3, not "4"'],
  ['fnm=a.zip;ftyp=0x10', 1, 'ftyp must be'],
  ['fnm=a.zip;spltsz=-1', 1, 'spltsz must be'],
  ['fnm=a.zip;mode=1;MODE=2', 1, '"mode" is given twice'],
  ['a.zip', 1, '"a.zip" is not key=value'],
  ['fnm=a.zip;pwd=top;secret', 1, 'a value cannot contain ";"'],
  ['fnm=a.zip;pwd=ab;secret==', 1, 'field 3, which may be part of the password'],
  ['fnm=a.zip;pwd=ab;mode=secret', 1, 'field 3'],
  ['fnm=a.zip;pwd=;secret', 1, 'field 3'],
  ['fnm=a.zip;pwd:secret=', 1, 'field 2'],
  ['fnm=a.zip,pwd=secret', 3, 'no such file'],
  ['fnm=;mode=2', 3, 'fnm=FILE'],
  ['fnm=b.zip;pwd=secret', 3, 'b.zip: no such file'],
  ['fnm=a.zip;outnm=a.zip', 4, 'its own source'],
  ['fnm=a.zip;outnm=no/where', 4, 'its folder does not exist'],
  ['fnm=.;outnm=b', 4, 'it is a folder'],
])('%j exits with %i and one line', (argument, status, cause) => {
  const at = folderWith({ 'a.zip': zip });
  const result = filecrypt(argument, { cwd: at() });
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(cause) });
  expect(result.stderr).toMatch(/^filecrypt: (?!.*secret).*\n$/);
  expect(at.list()).toEqual(['a.zip']);
});

test.each([
  ['--password-file empty', 'is empty'],
  ['--password-file latin1', 'the password is wrong'],
  ['--password-file missing', 'no such file'],
  ['--password hunter2', 'the password is wrong'],
  ['--password "hunter2 "', 'ends with a space'],
  ['--pasword=hunter2', "unknown option '--pasword'"],
  ['--passwordhunter2', "unknown option '--password'"],
  ['--threads --password=hunter2', '--threads must be'],
  ['', 'it needs a password'],
  ['-phunter2', "unknown option '-p'"],
])('with %s, the error names the cause and not the password', (flags, cause) => {
  const { stderr } = session({ a, empty: '\n', latin1: Buffer.from('hunter2ä', 'latin1') })(
    `ngte verify a ${flags}`,
  );
  expect(stderr).toContain(cause);
  expect(stderr).not.toContain('hunter2');
});
