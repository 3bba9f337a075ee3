// Programs written against a release must compile against every later one.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './support/processes';

test.each(readdirSync(join(__dirname, 'programs')))('%s compiles', (name) => {
  const flags = [
    '--noEmit',
    '--strict',
    '--module',
    'node16',
    '--target',
    'es2022',
    '--types',
    'node',
  ];
  const args = [require.resolve('typescript/bin/tsc'), ...flags, `test/programs/${name}`];
  expect(run(process.execPath, args, { cwd: ROOT })).toMatchObject({ status: 0, stdout: '' });
});
