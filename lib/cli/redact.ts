// Keeps secrets that were typed in the wrong place out of messages, which often end up in logs.

/**
 * The PIN of a `pkcs11:` URI, also where its attribute is misspelt. A PIN may hold any character,
 * so this runs to the colon that follows a file's name in a message, or else to the end of the line.
 */
const PIN = /(pin[-_]?value=|[?&;]pin=)(?:(?!: ).)+/gi;

/** Cuts short an argument that has swallowed a password by a slip in the command line. */
export function withoutPassword(text: string): string {
  return text.replace(/(--password|pwd\s*[=:]).+/is, '$1…');
}

/** Hides PINs, if the command line has one. Otherwise, what looks like one is only a file's name. */
export function withoutPin(text: string): string {
  return process.argv.some((arg) => arg.match(PIN)) ? text.replace(PIN, '$1…') : text;
}
