// --trust, and the signers that `ngte inspect` shows.

import { runAsync } from '../../engine/task';
import { printable } from '../../printable';
import type { Signer, Trust } from '../../read/trust';
import { claimsIn, signerOf } from '../../signing/signature';
import { readSignatureFile, signaturePath } from '../../signing/signature-file';
import { PreparedTrust } from '../../signing/trust';
import type { Batch, Turn } from '../batch';
import type { TrustFlags } from './hooks';
import { readInput, readInputs } from './read-input';

const SIGNATURE = 'a signature';

export async function prepareTrust(
  anchors: string[],
  { crl, signature, at, minVersion, minSigners }: TrustFlags,
  batch: Batch,
): Promise<Trust> {
  // An early output could otherwise replace the signature that a later turn reads.
  for (const file of batch.files) await batch.protect(signaturePath(file), SIGNATURE);
  return new PreparedTrust({
    anchors: await readInputs(anchors, 'a trusted certificate', batch),
    crls: crl && (await readInputs(crl, 'a CRL', batch)),
    signature:
      signature === undefined ? undefined : await readInput(signature, SIGNATURE, batch, 1),
    onSignatureFile: ({ identity }) => batch.keep.set(identity, SIGNATURE),
    at,
    minVersion,
    minSigners,
  });
}

function rowsOf(signer: Signer | undefined): string[] {
  const heading = '  signer (not verified: use "ngte verify --trust")';
  if (!signer) return [heading, '    its certificate is not in the signature'];
  const facts = {
    subject: signer.subject,
    issuer: signer.issuer,
    valid: `${signer.validFrom.toJSON()} to ${signer.validTo.toJSON()}`,
    fingerprint: signer.fingerprint,
    digest: signer.digest,
    'signed at': signer.signedAt?.toJSON(),
    version: signer.version,
  };
  const rows = Object.entries(facts).flatMap(([name, value]) =>
    value === undefined ? [] : [printable(`    ${name}`.padEnd(22) + String(value))],
  );
  return [heading, ...rows];
}

export async function describeSigners(turn: Turn, firstPart: string): Promise<void> {
  const file = await runAsync(readSignatureFile(signaturePath(firstPart)));
  if (!file) return;
  const signers = (await runAsync(claimsIn(file))).map((claim) => claim && signerOf(claim));
  const known = signers.flatMap((signer) => (signer ? [{ ...signer, verified: false }] : []));
  turn.json = { ...turn.json, signers: known };
  turn.text = [turn.text, ...signers.flatMap(rowsOf)].join('\n');
}
