// Files that a release has written must open in every later one.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadFile } from '../lib';
import { sha256 } from './support/data';

const RELEASED = join(__dirname, 'released');

const cases = readdirSync(RELEASED).flatMap((release) =>
  JSON.parse(readFileSync(join(RELEASED, release, 'manifest.json'), 'utf8')).map((entry) => ({
    release,
    ...entry,
  })),
);

test.each(cases)('$file of $release opens whole', async ({ release, file, password, expected }) => {
  const { data, ...info } = await loadFile(join(RELEASED, release, file), { password });
  expect({ ...info, sha256: sha256(data) }).toMatchObject(expected);
});
