// Keeps secrets that were typed in the wrong place out of messages, which often end up in logs.

import { printable } from '../printable';

/** How the PIN of a `pkcs11:` URI starts, also where its attribute is misspelt. */
const PIN_START = '(pin[-_]?value=|[?&;:]pin=)';
const FROM_PIN_ON = new RegExp(`${PIN_START}.+`, 'is');
/** This runs to the colon that follows a file's name in a message, or else to the end of the line. */
const PIN_IN_MESSAGE = new RegExp(`${PIN_START}(?:(?!: ).)+`, 'gi');

/** Cuts short an argument that has swallowed a password by a slip in the command line. */
export function withoutPassword(text: string): string {
  return text.replace(/(--password|pwd\s*[=:]).+/is, '$1…');
}

let givenPins: RegExpExecArray[] | undefined;

function findGivenPins(): RegExpExecArray[] {
  const variables = Object.keys(process.env).filter((name) => name.startsWith('NGTE_'));
  return [...process.argv, ...variables.map((name) => process.env[name] ?? '')]
    .map((value) => FROM_PIN_ON.exec(value))
    .filter((match) => match !== null);
}

/** Hides PINs, if the command was given one. Otherwise, what looks like one is only a file's name. */
export function withoutPin(text: string): string {
  givenPins ??= findGivenPins();
  if (givenPins.length === 0) return text;
  // A message may quote an argument whole, with any colons and line breaks, or only a piece of it.
  let hidden = text;
  for (const [whole, start = ''] of givenPins)
    for (const form of [whole, printable(whole)]) hidden = hidden.replaceAll(form, `${start}…`);
  return hidden.replace(PIN_IN_MESSAGE, '$1…');
}
