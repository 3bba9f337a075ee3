import { chmodSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { createFile } from '../../lib';
import { noise } from '../support/data';
import { folderWith } from '../support/folders';
import { inChild, shell, testIf } from '../support/processes';

const asRoot = testIf('[ $(id -u) = 0 ] && setfacl --version');

function sharedFolder(setUp) {
  const at = folderWith({ source: noise(3000), out: 'old' });
  expect(shell(`chmod 777 .; chmod 644 source; ${setUp}`, { cwd: at() }).status).toBe(0);
  return at;
}

const accessTo = (at, name = 'out') =>
  shell(`stat -c '%u:%g %a' ${name}; getfacl -cns ${name}`, { cwd: at() }).stdout.trim();

function replaceAs(uid, groups, at) {
  const work = ({ createFile }, { uid, groups, folder }) => {
    process.setgroups(groups);
    process.setgid(groups[0]);
    process.setuid(uid);
    const options = { outPath: `${folder}/out`, overwrite: true };
    return createFile(`${folder}/source`, options).then(
      () => 'replaced',
      (error) => error.message,
    );
  };
  return inChild(work, { input: { uid, groups, folder: at() } });
}

asRoot.each([
  ['root', 0, [0], '660', '1001:2000 660'],
  ['a member of its group', 1002, [100, 2000], '660', '1002:2000 660'],
  ['a stranger, if all may read it', 1002, [100], '664', '1002:100 644'],
])('a file that is replaced by %s gives nobody more', (_, uid, groups, mode, expected) => {
  const at = sharedFolder(`chown 1001:2000 out; chmod ${mode} out`);
  expect([replaceAs(uid, groups, at), accessTo(at)]).toEqual(['replaced', expected]);
});

asRoot('a file is not replaced if its readers would change with its group', () => {
  const at = sharedFolder('chown 1002:2000 out; chmod 640 out');
  expect(replaceAs(1002, [100], at)).toContain('cannot keep its group (2000)');
  expect([at.list(), readFileSync(at('out'), 'utf8')]).toEqual([['out', 'source'], 'old']);
});

asRoot.each([
  ['its ACL', 'chmod 600 out; setfacl -m u:1003:rw,g:3000:r out'],
  ["free of its folder's default ACL", 'chmod 640 out; setfacl -dm u:1003:rw .'],
])('a replaced file keeps %s', (_, setUp) => {
  const at = sharedFolder(`chown 1002:2000 out; ${setUp}`);
  const before = accessTo(at);
  expect([replaceAs(1002, [100, 2000], at), accessTo(at)]).toEqual(['replaced', before]);
});

asRoot("a new file gets its folder's default ACL", async () => {
  const at = sharedFolder('setfacl -dm u:1003:rw .; touch usual');
  await createFile(at('source'));
  expect(accessTo(at, 'source.ngte')).toBe(accessTo(at, 'usual'));
});

asRoot('a writable file in a closed folder gets advice', () => {
  const at = sharedFolder('chmod 755 .; chmod 666 out');
  expect(replaceAs(1002, [100], at)).toMatch(/cannot be replaced atomically.*write access/);
});

test('the added parts of a private set are private', async () => {
  const at = folderWith({ a: noise(3000), 'a.ngte': 'old' });
  chmodSync(at('a.ngte'), 0o600);
  const { paths } = await createFile(at('a'), { partSizeKb: 2, overwrite: true });
  expect(paths.map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
});

test('what replaces a link to a private file is private', async () => {
  const at = folderWith({ a: '', private: 'old' });
  chmodSync(at('private'), 0o600);
  symlinkSync('private', at('a.ngte'));
  await createFile(at('a'), { overwrite: true });
  expect(statSync(at('a.ngte')).mode & 0o777).toBe(0o600);
});
