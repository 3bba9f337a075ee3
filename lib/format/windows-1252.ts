// Where windows-1252 differs from Latin-1: the bytes from 0x80. Node has no encoder for it, and
// some releases decode it as Latin-1.
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Nothing, if the code page cannot hold the text. */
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
