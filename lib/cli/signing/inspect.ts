// What `ngte inspect` prints of a signature or an envelope. Nothing here is verified.

import type { ByteSource } from '../../engine/byte-source';
import { runAsync, type Task } from '../../engine/task';
import { FileReader } from '../../files/file-source';
import { printable } from '../../printable';
import type { Signer } from '../../read/trust';
import { describeCertificate, parseCertificate } from '../../signing/certificates';
import { type LabelledBytes, pemBlocks } from '../../signing/der-and-pem';
import { withParseErrors } from '../../signing/errors';
import { openssl } from '../../signing/native';
import {
  checkSignatureSize,
  MAX_SIGNATURE_BYTES,
  readSignatureFile,
  readSignerInfos,
  signaturePath,
  signaturesIn,
  toSigner,
} from '../../signing/verify/signature';
import type { BatchItem } from '../batch';
import { warn } from '../messages';
import { rowsOf } from '../outputs';

interface Description {
  json: object;
  lines: string[];
}

/** The OID of SignedData, in DER. */
const SIGNED_DATA = Buffer.from('06092a864886f70d010702', 'hex');

function certificateRows({
  subject,
  issuer,
  validFrom,
  validTo,
  fingerprint,
}: Omit<Signer, 'digest'>): string[] {
  const valid = `${validFrom.toJSON()} to ${validTo.toJSON()}`;
  return rowsOf('    ', { subject, issuer, valid, fingerprint });
}

function signerRows(signer: Signer | undefined): string[] {
  const heading = '  signer (not verified: use "ngte verify --trust")';
  if (!signer) return [heading, '    its certificate is not in the signature'];
  const { digest, signedAt, version } = signer;
  const stated = rowsOf('    ', { digest, 'signed at': signedAt?.toJSON(), version });
  return [heading, ...certificateRows(signer), ...stated];
}

function* signersIn(file: LabelledBytes): Task<{ signers: Signer[]; lines: string[] }> {
  const signerInfos = yield* readSignerInfos(file);
  for (const signerInfo of signerInfos)
    if (signerInfo?.versionProblem)
      warn(`${file.label}: a signer states ${signerInfo.versionProblem}`);
  const all = signerInfos.map((signerInfo) => signerInfo && toSigner(signerInfo));
  const signers = all.flatMap((signer) => (signer ? [{ ...signer, verified: false }] : []));
  return { signers, lines: all.flatMap(signerRows) };
}

/** Adds the signers of the signature beside a container to that container's description. */
export async function describeSigners(item: BatchItem, firstPart: string): Promise<void> {
  const file = await runAsync(readSignatureFile(signaturePath(firstPart)));
  if (!file) return;
  const { signers, lines } = await runAsync(signersIn(file));
  item.json = { ...item.json, signers };
  item.text = [item.text, ...lines].join('\n');
}

function* describeSignature(file: LabelledBytes): Task<Description> {
  const { signers, lines } = yield* signersIn(file);
  const embedded = signaturesIn(file).map((der) => openssl.embeddedIn(der));
  const crlCount = embedded.flatMap(({ crls }) => crls).length;
  const certificates = withParseErrors(file.label, 'a CMS signature', () =>
    embedded
      .flatMap((each) => each.certificates)
      .map((der) => describeCertificate(parseCertificate(der))),
  );
  const others = certificates.filter(
    ({ fingerprint }) => !signers.some((signer) => signer.fingerprint === fingerprint),
  );
  return {
    json: { kind: 'signature', signers, certificates, crlCount },
    lines: [
      ...rowsOf('  ', { kind: 'CMS signature', 'embedded CRLs': crlCount }),
      ...(lines.length > 0 ? lines : ['  it has no signer']),
      ...others.flatMap((each) => ['  embedded certificate', ...certificateRows(each)]),
    ],
  };
}

/** Loaded on use, as only envelopes need the ASN.1 library. */
function envelopeModule(): typeof import('../../signing/envelope/describe') {
  return require('../../signing/envelope/describe') as ReturnType<typeof envelopeModule>;
}

function* describeEnvelope(source: ByteSource): Task<Description> {
  const info = yield* envelopeModule().describeEnvelope(source);
  const { cipher, authenticated, contentSize, recipients } = info;
  const facts = {
    kind: 'CMS envelope',
    cipher: `${cipher} (${authenticated ? 'authenticated' : 'not authenticated'})`,
    'content size': contentSize === null ? 'unknown' : `${contentSize} bytes`,
  };
  const recipientRows = recipients.flatMap(({ serialNumber, keyIdentifier, ...rest }) => [
    '  recipient',
    ...rowsOf('    ', { ...rest, 'serial number': serialNumber, 'key identifier': keyIdentifier }),
  ]);
  return { json: { kind: 'envelope', ...info }, lines: [...rowsOf('  ', facts), ...recipientRows] };
}

/** The content type comes first in either kind, so a large envelope is not read to tell them apart. */
function* describeSignatureOrEnvelope(source: ByteSource): Task<Description> {
  const { label, size } = source;
  const bytes = Buffer.from(yield* source.read(0, Math.min(size, MAX_SIGNATURE_BYTES)));
  const blocks = bytes.length === size ? pemBlocks({ label, bytes }) : [];
  const der = blocks.find(({ type }) => type === 'CMS' || type === 'PKCS7')?.der ?? bytes;
  if (!der.subarray(0, 32).includes(SIGNED_DATA)) return yield* describeEnvelope(source);
  checkSignatureSize(label, size);
  return yield* describeSignature({ label, bytes });
}

/** Describes a file that starts like a signature or an envelope. */
export async function describeCms(item: BatchItem): Promise<void> {
  const { json, lines } = await runAsync(
    FileReader.use(function* (reader) {
      return yield* describeSignatureOrEnvelope(yield* reader.open(item.path, item.label));
    }),
  );
  item.json = json;
  item.text = [printable(item.label), ...lines].join('\n');
}
