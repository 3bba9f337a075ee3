import { readFileSync } from 'node:fs';
import * as api from '../../lib';
import { noise, sha256 } from '../support/data';
import { writeReference } from '../support/reference-writer';
import { containing, session } from '../support/session';

const source = noise(3000);

describe('--force replaces nothing that is read', () => {
  const [first, second] = writeReference(source, { parts: 2 });
  const files = {
    'a.zip': source,
    'a.ngte': first,
    'a.ngte.002': second,
    secret: `${api.DEFAULT_PASSWORD}\n`,
    json: '{}',
    other: writeReference(source, { name: 'a.ngte.002' })[0],
  };

  test.each([
    ['NGTE_DIALECT=a.ngte ngte encode -f a.zip', 'the sample'],
    ['NGTE_DIALECT=a.ngte filecrypt fnm=a.zip', 'the sample'],
    ['ngte encode -f a.zip --like a.ngte.002', 'the sample'],
    ['NGTE_DIALECT=json ngte encode -f a.zip -o json', 'the dialect file'],
    ['ngte decode -f a.ngte --password-file secret -o secret', 'the password file'],
    ['ngte encode -f a.zip --password-file - -o secret < secret', 'the password file'],
    ['ngte encode -f - -o a.zip < a.zip', 'another input'],
    ['ngte decode -f other a.ngte', 'another input'],
  ])('in %s', (line, what) => {
    const $ = session(files);
    expect($(line)).toMatchObject({ status: 4, stderr: containing(`would replace ${what}`) });
    for (const [name, content] of Object.entries(files))
      expect(sha256(readFileSync($.at(name)))).toBe(sha256(content));
  });
});
