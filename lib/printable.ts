// Makes untrusted text, such as a stored name, safe to print in a message.

// Controls, line breaks, lone surrogates, and the marks that reverse the direction of text.
// eslint-disable-next-line no-control-regex
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\ud800-\udfff\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

// The surrogates by which lib/files/byte-text.ts stands for the bytes of a path that is not UTF-8.
const ESCAPED_BYTE = /^dc[89a-f]/;

/**
 * Escapes what a terminal or a log would act on. The output of JSON.stringify(), which has no lone
 * surrogates, stays valid JSON.
 */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) => {
    const hex = char.charCodeAt(0).toString(16).padStart(4, '0');
    return ESCAPED_BYTE.test(hex) ? `\\x${hex.slice(2)}` : `\\u${hex}`;
  });
}
