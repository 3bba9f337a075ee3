// Private keys in PEM, DER and PKCS#12.

import { createPrivateKey, type KeyObject, type X509Certificate } from 'node:crypto';
import { parseCertificate } from '../certificates';
import { type Named, notA, type PemBlock, pemBlocks, toPem } from '../encoded';
import { malformed, parsing, SigningError } from '../errors';
import { openssl } from '../native';
import type { AskSecret } from './key';

export interface KeyFile {
  key: KeyObject;
  certificates: X509Certificate[];
}

const EXPECTED = 'a private key';

async function unlock<T>(
  label: string,
  ask: AskSecret,
  open: (passphrase: Buffer) => T | undefined,
): Promise<T> {
  const passphrase = await ask('passphrase');
  const opened = passphrase && open(passphrase);
  if (opened) return opened;
  const problem = passphrase ? 'the passphrase is wrong' : 'the key needs a passphrase';
  throw new SigningError('wrong-passphrase', label, problem);
}

function tryKey({ type, der, headers }: PemBlock, passphrase?: Buffer): KeyObject | undefined {
  try {
    return createPrivateKey({ key: toPem(type, der, headers), passphrase });
  } catch {
    return undefined;
  }
}

async function fromPem(file: Named, blocks: PemBlock[], ask: AskSecret): Promise<KeyFile> {
  const { label } = file;
  const [block, another] = blocks.filter(({ type }) => type.endsWith('PRIVATE KEY'));
  if (!block) throw notA(file, EXPECTED, blocks);
  if (another) throw new SigningError('malformed', label, 'it holds more than one private key');
  const certificates = blocks
    .filter(({ type }) => type === 'CERTIFICATE')
    .map(({ der }) => parsing(label, 'a certificate', () => parseCertificate(der)));
  const key = [block.type, ...block.headers].some((line) => line.includes('ENCRYPTED'))
    ? await unlock(label, ask, (passphrase) => tryKey(block, passphrase))
    : parsing(label, EXPECTED, () => createPrivateKey(toPem(block.type, block.der)));
  return { key, certificates };
}

async function fromPkcs12({ label, bytes }: Named, ask: AskSecret): Promise<KeyFile> {
  const open = (passphrase: Buffer) =>
    parsing(label, 'a PKCS#12 key', () => openssl.openPkcs12(bytes, passphrase));
  const { privateKey, certificates } = open(Buffer.alloc(0)) ?? (await unlock(label, ask, open));
  const key = createPrivateKey({ key: privateKey, format: 'der', type: 'pkcs8' });
  privateKey.fill(0);
  return { key, certificates: certificates.map(parseCertificate) };
}

async function fromDer({ label, bytes }: Named, ask: AskSecret): Promise<KeyObject> {
  let failure: unknown;
  for (const type of ['pkcs8', 'pkcs1', 'sec1'] as const) {
    try {
      return createPrivateKey({ key: bytes, format: 'der', type });
    } catch (error) {
      failure ??= error;
    }
  }
  if ((failure as NodeJS.ErrnoException).code !== 'ERR_MISSING_PASSPHRASE')
    throw malformed(label, EXPECTED, failure);
  const block = { type: 'ENCRYPTED PRIVATE KEY', der: bytes, headers: [] };
  return unlock(label, ask, (passphrase) => tryKey(block, passphrase));
}

export async function readKeyFile(file: Named, ask: AskSecret): Promise<KeyFile> {
  const blocks = pemBlocks(file);
  if (blocks.length > 0 || file.bytes[0] !== 0x30) return fromPem(file, blocks, ask);
  if (openssl.isPkcs12(file.bytes)) return fromPkcs12(file, ask);
  return { key: await fromDer(file, ask), certificates: [] };
}
