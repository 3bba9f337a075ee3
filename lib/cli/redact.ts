/** Cuts short an argument that has swallowed a password by a slip in the command line. */
export function withoutPassword(text: string): string {
  return text.replace(/(--password|pwd\s*[=:]).+/is, '$1…');
}
