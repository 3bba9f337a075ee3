import { readFileSync } from 'node:fs';
import * as api from '../../lib';
import { badCases, goodCases } from '../support/corpus';
import { sha256 } from '../support/data';
import { folderWith } from '../support/folders';
import { ngte } from '../support/processes';
import { SILENT } from '../support/session';

test.each(goodCases)('good case $id decodes', ({ path, password, restoresAs, ...entry }) => {
  const out = folderWith();
  expect(ngte(['decode', path, '-o', out(), '--password', password])).toMatchObject(SILENT);
  expect(sha256(readFileSync(out(restoresAs)))).toBe(entry.sha256);
});

test.each(badCases)(
  'bad case $id exits with the number of $error',
  ({ path, password, expectType = 0, error }) => {
    const out = folderWith();
    const result = ngte([
      'decode',
      path,
      '-o',
      out('x'),
      '--password',
      password,
      '--type',
      String(expectType),
    ]);
    expect(result).toMatchObject({
      status: api[error],
      stdout: '',
      stderr: expect.stringMatching(/^ngte: .+\n$/),
    });
    expect(out.list()).toEqual([]);
  },
);
