// Run in a project that has installed the package, beside a corpus file.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import process from 'node:process';
import { capabilities, decode, encode, FCR_ERR_INV_SIG, FcrError, loadFile } from 'ngte';
import { Blowfish } from 'ngte/primitives';
import { LoadDataFileToByteArr } from 'ngte/routex';
import { SigningError, verifySignature } from 'ngte/signing';

const sample = 'update.ngte';
const { name, data } = await loadFile(sample);
assert.deepEqual([name, data.length], ['route.csv', 701]);
assert.deepEqual(LoadDataFileToByteArr(sample, '', 0).readbuffer, data);
assert.deepEqual((await decode(await encode(data, { name }))).data, data);
assert.equal(
  new Blowfish(new Uint8Array(8)).encrypt(new Uint8Array(8)).toString('hex'),
  '4ef997456198dd78',
);
assert.equal(createRequire(import.meta.url)('ngte').FcrError, FcrError);
await assert.rejects(decode(data), (e) => e instanceof FcrError && e.status === FCR_ERR_INV_SIG);
await assert.rejects(verifySignature(data, data, { anchors: data }), SigningError);
process.stdout.write(`Node ${process.version}: ${JSON.stringify(capabilities())}\n`);
