import { packageVersion } from '../host/version';
import { capabilities } from '../native';

/** The line that both commands print for --version. */
export function versionLine(): string {
  const { blowfish, inflate, zlib } = capabilities();
  return `ngte ${packageVersion()} (blowfish: ${blowfish}, inflate: ${inflate}, zlib: ${zlib})\n`;
}
