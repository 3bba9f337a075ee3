// Runs the examples of the pages on signatures and envelopes. A page's code blocks that are marked
// "step" build on one another, so they run in order in one folder. Each must succeed without a
// warning, and each `console.log(…); // text` must print that text.

import { X509Certificate } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectBytes, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { NGTE, ROOT, run } from '../support/processes';

const PREAMBLE = 'set -e -o pipefail -o history -o histexpand\n';

const pageText = (page) => readFileSync(join(ROOT, 'docs', page), 'utf8');

function stepsIn(text) {
  return [...text.matchAll(/```(js|sh) step\n([^]*?)```/g)].map(([, language, code]) => ({
    language,
    code,
  }));
}

/** A folder that holds `charts.zip`, and in which the package is installed. */
function newReader() {
  const at = folderWith({ 'charts.zip': noise(200_000) });
  mkdirSync(at('node_modules/.bin'), { recursive: true });
  symlinkSync(ROOT, at('node_modules/ngte'));
  symlinkSync(NGTE, at('node_modules/.bin/ngte'));
  const env = { PATH: `${at('node_modules/.bin')}:${process.env.PATH}`, HISTFILE: '' };

  function attempt({ language, code }) {
    const [program, name, preamble] =
      language === 'js' ? [process.execPath, 'step.mjs', ''] : ['bash', 'step.sh', PREAMBLE];
    writeFileSync(at(name), preamble + code);
    return run(program, [name], { cwd: at(), env });
  }

  function follow(step) {
    const { status, stdout, stderr } = attempt(step);
    expect({ code: step.code, status, stderr }).toEqual({
      code: step.code,
      status: 0,
      stderr: expect.not.stringMatching(/ngte:|not found|Warning:/),
    });
    if (step.language !== 'js') return;
    const promised = [...step.code.matchAll(/console\.log\(.*\); \/\/ (.*\n)/g)];
    expect(stdout).toBe(promised.map(([, line]) => line).join(''));
  }

  function followPage(text) {
    const steps = stepsIn(text);
    expect(steps).not.toEqual([]);
    steps.forEach(follow);
  }

  return { at, attempt, followPage, read: (name) => readFileSync(at(name)) };
}

test('the steps of signing.md work, and the CMP recipe depends on its secret and its CA', () => {
  const reader = newReader();
  const text = pageText('signing.md');
  reader.followPage(text);
  expect(reader.read('issued.pem')).toEqual(reader.read('signer.pem'));

  const { code } = stepsIn(text).find((step) => step.code.includes('-cmd p10cr'));
  for (const [good, bad, complaint] of [
    ['file:cmp-secret.txt', 'pass:guess', /protection/],
    ['-out_trusted ca.pem', '-out_trusted second.pem', /certificate/],
  ]) {
    const { status, stdout, stderr } = reader.attempt({
      language: 'sh',
      code: code.replace(good, bad),
    });
    expect([status, stdout + stderr]).toEqual([1, expect.stringMatching(complaint)]);
  }
});

test('the steps of verifying.md work, and its advice holds', () => {
  const { at, attempt, followPage, read } = newReader();
  const text = pageText('verifying.md');
  followPage(pageText('signing.md').split('\n## ')[1] + text);
  expectBytes(read('checked.zip'), read('charts.zip'));
  const shell = (code) => attempt({ language: 'sh', code });

  // With CA:FALSE, Alice cannot stand in for Bob by certifying another key.
  const alone = shell(`
    openssl x509 -req -in stolen.csr -CA alice.pem -CAkey alice.key -out helper.pem 2> /dev/null
    ngte sign both.ngte --key alice.key --cert alice.pem --force
    ngte sign both.ngte --key stolen.key --cert helper.pem --append
    ngte verify both.ngte --trust alice.pem --trust bob.pem --min-signers 2`);
  expect(alone.stderr).toMatch(/too few trusted signers: 1 of 2/);

  // The OCSP callback refuses a good signer whose answer is by another key, or about another.
  const callback = stepsIn(text).find(({ code }) => code.includes('isGood'));
  const serialOf = (name) => new X509Certificate(read(name)).serialNumber;
  const answer = `ocsp/${serialOf('signer.pem')}.der`;
  const forging = shell(`
    openssl ocsp -issuer ca.pem -cert signer.pem -no_nonce -reqout request.der
    openssl ocsp -index index.txt -CA ca.pem -rsigner bob.pem -rkey bob.key -ndays 1 \\
      -reqin request.der -respout ${answer} -resp_text`);
  expect(forging.stdout).toMatch(/Cert Status: good/);
  expect(attempt(callback).stdout).toBe('untrusted\nuntrusted\n');
  writeFileSync(at(answer), read(`ocsp/${serialOf('stolen.pem')}.der`));
  expect(attempt(callback).stdout).toBe('untrusted\nuntrusted\n');
});

test('the steps of sealing.md work', () => {
  const { followPage, read } = newReader();
  followPage(pageText('sealing.md'));
  expectBytes(read('received.ngte'), read('charts.ngte'));
  expectBytes(read('same.ngte'), read('charts.ngte'));
  expectBytes(read('copy.zip'), read('charts.zip'));
});

test('the steps of keys.md work', () => {
  const { followPage, read } = newReader();
  followPage(pageText('keys.md'));
  expect(String(read('signer.csr'))).toContain('BEGIN CERTIFICATE REQUEST');
});
