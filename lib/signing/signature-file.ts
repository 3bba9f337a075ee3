// Finds and reads the signature that lies beside a container.

import type { Task } from '../engine/task';
import { FcrError } from '../errors';
import { FileReader } from '../files/file-source';
import type { Named } from './encoded';
import { checkSignatureSize } from './signature';

/** A signature that was read from disk. */
export interface SignatureFile extends Named {
  /** Its device and inode, by which outputs are kept from replacing it. */
  identity: string;
}

/** Where a container's signature is by default. */
export function signaturePath(firstPart: string): string {
  return `${firstPart}.p7s`;
}

/** Reads a signature. Returns undefined if there is no such file, and throws if it is too large. */
export function* readSignatureFile(path: string): Task<SignatureFile | undefined> {
  try {
    return yield* FileReader.use(function* (reader) {
      const file = yield* reader.open(path);
      checkSignatureSize(file.label, file.size);
      const bytes = Buffer.from(yield* file.read(0, file.size));
      return { label: file.label, bytes, identity: file.identity };
    });
  } catch (error) {
    if (error instanceof FcrError && error.code === 'FCR_ERR_NOFILE') return undefined;
    throw error;
  }
}
