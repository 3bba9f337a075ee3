// Converts to and from windows-1252, the code page of Western Windows. Node has no encoder for it,
// and some of its releases decode it as Latin-1.

/** The characters of the bytes 0x80 to 0x9f. All other bytes are as in Latin-1. */
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Encodes text. Returns undefined if the code page lacks one of its characters. */
export function toWindows1252(text: string): Buffer | undefined {
  const bytes = Array.from(text, (char) => {
    const code = char.charCodeAt(0);
    if (code < 0x80 || (code >= 0xa0 && code <= 0xff)) return code;
    return FROM_0X80.includes(char) ? 0x80 + FROM_0X80.indexOf(char) : NaN;
  });
  return bytes.includes(NaN) ? undefined : Buffer.from(bytes);
}

export function fromWindows1252(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => FROM_0X80[byte - 0x80] ?? String.fromCharCode(byte)).join('');
}
