// Tools that take envelopes apart and rebuild them, and property tests of an envelope's frame, which a
// short and a long test file share.

import { createPrivateKey } from 'node:crypto';
import fc from 'fast-check';
import { seal, SigningError, unseal } from 'ngte/signing';
import { runs } from '../../support/arbitraries';
import { noise } from '../../support/data';

/** Takes DER apart. A value that holds others has `children`. */
function parse(der) {
  const values = [];
  for (let at = 0; at < der.length;) {
    const digits = der[at + 1] < 0x80 ? 0 : der[at + 1] - 0x80;
    const start = at + 2 + digits;
    const end = start + (digits ? der.readUIntBE(at + 2, digits) : der[at + 1]);
    const [tag, body] = [der[at], der.subarray(start, end)];
    values.push({ tag, body, children: tag & 0x20 ? parse(body) : undefined });
    at = end;
  }
  return values;
}

function definite(tag, body, digits = 4) {
  const length = Buffer.alloc(8);
  length.writeUInt32BE(body.length, 4);
  return Buffer.concat([Buffer.of(tag, 0x80 + digits), length.subarray(8 - digits), body]);
}

export const indefinite = (tag, body) =>
  Buffer.concat([Buffer.of(tag, 0x80), body, Buffer.of(0, 0)]);

/** Encodes what `parse` returned, after any change to it. */
function encode({ tag, body, children }) {
  const content = children ? Buffer.concat(children.map(encode)) : body;
  return content.length < 0x80
    ? Buffer.concat([Buffer.of(tag, content.length), content])
    : definite(tag, content);
}

function partsOf(tree) {
  const fields = tree.children[1].children[0].children;
  return { fields, recipients: fields[1].children, content: fields[2].children };
}

/** The recipients of a DER envelope, as trees. */
export const recipientsOf = (envelope) => partsOf(parse(envelope)[0]).recipients;

/** Rebuilds a DER envelope after `change` has edited its `fields`, `recipients` or `content`. */
export function edited(envelope, change) {
  const [tree] = parse(Buffer.from(envelope));
  change(partsOf(tree));
  return encode(tree);
}

export const withRecipients = (envelope, others) =>
  edited(envelope, ({ recipients }) => recipients.splice(0, Infinity, ...others));

/** An RSA recipient with another encrypted key. */
export const withEncryptedKey = ({ tag, children }, body) => ({
  tag,
  children: children.with(-1, { tag: 4, body }),
});

/** Another BER encoding of the same envelope. `pick(n)` chooses a number below n. */
function reencode({ tag, body, children }, pick, depth = 0) {
  const wrap = (inner) =>
    pick(2) ? indefinite(tag | 0x20, inner) : definite(tag | 0x20, inner, 2 + pick(7));
  const isCiphertext = (tag === 0x80 && depth === 4) || depth < 0;
  if (isCiphertext && depth > -4 && pick(3)) {
    const at = pick(body.length + 1);
    const pieces = [body.subarray(0, at), body.subarray(at)].map((piece) =>
      reencode({ tag: 4, body: piece }, pick, Math.min(depth, 0) - 1),
    );
    return wrap(Buffer.concat(pieces));
  }
  if (children && depth < 4)
    return wrap(Buffer.concat(children.map((child) => reencode(child, pick, depth + 1))));
  return tag === 6 ? Buffer.of(6, body.length, ...body) : definite(tag, body);
}

const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 4, 0x24, 0x30, 0x80, 0x84, 0x88, 0xa0, 0xff));
const edit = fc.record({
  at: fc.nat(),
  drop: fc.nat(3),
  keepsLength: fc.boolean(),
  add: fc.array(byte, { maxLength: 6 }),
});
const choices = fc.array(fc.nat(1000), { minLength: 40, maxLength: 40 });

/** Generates copies of `originals` with a few bytes changed, added or dropped. */
export const damaged = (originals) =>
  fc.tuple(originals, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([original, edits]) => {
    const bytes = [...original];
    for (const { at, drop, add, keepsLength } of edits)
      bytes.splice(at % bytes.length, keepsLength ? add.length : drop, ...add);
    return Buffer.from(bytes);
  });

export function fuzzFrames(pki, recipient, numRuns) {
  const content = noise(150);
  const key = createPrivateKey(recipient.key);
  const encodings = async () => {
    const [tree] = parse(await seal(content, { to: recipient.cert }));
    return choices.map((numbers) => {
      let i = 0;
      return reencode(tree, (below) => numbers[i++ % numbers.length] % below);
    });
  };

  test(`every BER form of an envelope for ${recipient.name} opens`, async () => {
    await fc.assert(
      fc.asyncProperty(await encodings(), async (envelope) =>
        content.equals(await unseal(envelope, { key })),
      ),
      runs(numRuns / 4),
    );
  });

  test(`a damaged envelope for ${recipient.name} gives its content or a SigningError`, async () => {
    const streamed = pki.encrypt(content, recipient, ['-aes-256-gcm', '-stream']);
    const envelopes = fc.oneof(await encodings(), fc.constant(streamed));
    await fc.assert(
      fc.asyncProperty(damaged(envelopes), (envelope) =>
        unseal(envelope, { key }).then(
          (opened) => content.equals(opened),
          (error) => expect(error).toBeInstanceOf(SigningError),
        ),
      ),
      runs(numRuns),
    );
  });
}
