import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const made = [];
afterEach(() => made.splice(0).forEach((path) => rmSync(path, { recursive: true, force: true })));

/** A folder that lasts for one test, holding `files`. Call the result for a path inside it. */
export function folderWith(files = {}) {
  const path = mkdtempSync(join(tmpdir(), 'ngte test é '));
  made.push(path);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(path, name), content);
  return Object.assign((name = '') => join(path, name), { list: () => readdirSync(path).sort() });
}

/** Text as a Latin-1 system would pass it: bytes that are not UTF-8. */
export const latin1 = (text) => Buffer.from(text, 'latin1');
