import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FcrError } from '../../lib';
import { sha256 } from './data';

const ROOT = join(__dirname, '../corpus');

const cases = JSON.parse(readFileSync(join(ROOT, 'manifest.json'), 'utf8')).map((entry) => ({
  ...entry,
  folder: join(ROOT, entry.dir),
  path: join(ROOT, entry.dir, entry.open),
  parts: entry.files.map((file) => readFileSync(join(ROOT, entry.dir, file))),
  options: { password: entry.password, fileType: entry.expectType },
}));

export const goodCases = cases.filter((entry) => !entry.error);
export const badCases = cases.filter((entry) => entry.error);

export function corpusCase(id) {
  return cases.find((entry) => entry.id === id);
}

export function expectGood(entry, info, data) {
  const { name, size, mode, fileType, oleDate, dialect } = entry;
  expect(info).toMatchObject({ name, size, mode, fileType, oleDate, dialect });
  expect(sha256(data)).toBe(entry.sha256);
}

export function expectBad(entry, error) {
  expect(error).toBeInstanceOf(FcrError);
  expect(error.code).toBe(entry.error);
  expect(entry.reasons ?? [undefined]).toContain(error.reason);
}
