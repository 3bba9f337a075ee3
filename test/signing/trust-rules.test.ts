// Tests the four rules of docs/verifying.md on generated PKIs, against a model that tries every path.
// The model works on the generator's plain records, and never sees DER.

import fc from 'fast-check';
import { SigningError, verifySignature } from 'ngte/signing';
import { runs } from '../support/arbitraries';
import * as pki from './support/der-pki';

const content = Buffer.from('an update');

// CA 0 is the backbone's root, and issues CA 1, which issues CA 2. CA 4 has a weak key.
const CAS = [0, 1, 2, 3, 4].map((i) => pki.party(`CA ${i}`, i === 4 ? 'P-224' : 'P-256'));
const NAMESAKES = CAS.map(({ name }) => pki.party(name));
const [SIGNER, STRANGER] = [pki.party('Signer'), pki.party('Stranger')];

const DAYS = { current: [-100, 100], past: [-100, -1], future: [1, 100] };

/** Valid only directly below an anchor, since no generated CA states a policy. */
const DEMANDS_POLICY = [
  pki.extension('2.5.29.32', pki.sequence(pki.sequence(pki.oid('1.2.3.4')))),
  pki.extension('2.5.29.36', pki.sequence(pki.der(0x80, Buffer.of(0)))),
];

const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([key, count]) => Array(count).fill(key)));
const rarely = fc.constantFrom(false, false, false, false, true);
const anyCa = fc.constantFrom(0, 0, 1, 1, 2, 2, 3, 4);

const caRecord = (subject, issuer, places) =>
  fc.record({
    subject,
    issuer,
    dates: weighted({ current: 12, past: 2, future: 1 }),
    purpose: weighted({ any: 12, code: 2, tls: 1 }),
    place: weighted(places),
  });

const link = (subject, issuer, places) =>
  caRecord(fc.constant(subject), fc.constant(issuer), places);

const crlRecord = fc.record({
  issuer: fc.nat(3),
  dates: weighted({ current: 3, past: 1, future: 1 }),
  isDelta: rarely,
  place: weighted({ given: 4, amongAnchors: 1, embedded: 2, forgedAndEmbedded: 1 }),
  // For each certificate of the issuer in turn.
  entries: fc.array(weighted({ none: 3, revoked: 1, hold: 2, removed: 1 }), { maxLength: 3 }),
});

const worlds = fc
  .record({
    backbone: fc.tuple(
      link(0, 0, { anchor: 8, embedded: 1 }),
      link(1, 0, { anchor: 2, both: 1, embedded: 6, absent: 1 }),
      link(2, 1, { anchor: 2, both: 1, embedded: 6, absent: 1 }),
    ),
    // Renewals, cross-certificates, other roots and cycles.
    extras: fc.array(caRecord(anyCa, anyCa, { anchor: 1, embedded: 3 }), { maxLength: 7 }),
    signer: fc.record({
      issuer: fc.constantFrom(0, 1, 1, 2, 2, 2, 3, 4),
      demandsPolicy: rarely,
      place: weighted({ embedded: 10, both: 1, anchor: 1 }),
    }),
    firstCrls: fc.array(weighted({ given: 8, embedded: 2, absent: 1 }), {
      minLength: 5,
      maxLength: 5,
    }),
    laterCrls: fc.array(crlRecord, { maxLength: 6 }),
    needsCrls: fc.boolean(),
    crlsNameKeys: fc.boolean(),
  })
  .map(({ backbone, extras, signer, firstCrls, laterCrls, needsCrls, crlsNameKeys }) => {
    const certificates = [
      { subject: 'signer', dates: 'current', ...signer },
      ...backbone,
      ...extras,
    ]
      .map((each, i) => ({ ...each, serial: i + 1 }))
      .filter(({ place }) => place !== 'absent');
    const clean = firstCrls.map((place, issuer) => ({
      issuer,
      place,
      dates: 'current',
      entries: [],
    }));
    const crls = [...clean, ...laterCrls]
      .filter(({ place }) => place !== 'absent')
      .map(({ entries, place, ...rest }, number) => ({
        ...rest,
        number,
        place: place === 'given' && !needsCrls ? 'amongAnchors' : place,
        entries: certificates
          .filter(({ issuer }) => issuer === rest.issuer)
          .map(({ serial }, i) => [serial, entries[i] ?? 'none'])
          .filter(([, reason]) => reason !== 'none'),
      }));
    return { certificates, crls, needsCrls, crlsNameKeys };
  });

const isAnchor = ({ place }) => place === 'anchor' || place === 'both';
const isEmbedded = ({ place }) => /^(both|embedded|forgedAndEmbedded)$/.test(place);

/** Every sequence from the signer to an anchor that is valid if revocation is left aside. */
function validPaths({ certificates }) {
  function from(path) {
    const last = path.at(-1);
    if (last.dates !== 'current' || last.purpose === 'tls' || last.subject === 4) return [];
    if (path[0].demandsPolicy && path.length > 2) return [];
    const issuers = certificates.filter(
      ({ subject }) => subject === last.issuer && path.every((each) => each.subject !== subject),
    );
    return [...(isAnchor(last) ? [path] : []), ...issuers.flatMap((each) => from([...path, each]))];
  }
  return from([certificates[0]]);
}

function isListed({ serial, issuer }, crls) {
  const entryIn = (crl) => crl.entries.find(([listed]) => listed === serial)?.[1];
  const own = crls.filter((crl) => crl.issuer === issuer);
  const lifts = (later, hold) =>
    later.number > hold.number &&
    later.dates !== 'future' &&
    hold.dates !== 'future' &&
    (isEmbedded(hold) || !isEmbedded(later)) &&
    (entryIn(later) === 'removed' || (!entryIn(later) && !later.isDelta));
  return own.some(
    (crl) =>
      entryIn(crl) === 'revoked' ||
      (entryIn(crl) === 'hold' && !own.some((later) => lifts(later, crl))),
  );
}

/** The path, and the anchors that lead down to its last certificate. */
function withTrustedIssuers(path, { certificates }) {
  const found = new Set([path.at(-1)]);
  for (const { subject, issuer } of found)
    for (const each of subject === issuer ? [] : certificates)
      if (isAnchor(each) && each.subject === issuer) found.add(each);
  return [...path, ...found];
}

/**
 * `allowed` are the paths that the reader's CRLs leave, and `required` those that no genuine CRL
 * lists. They differ only where the signature revokes itself, which the rules leave open.
 */
function model(world) {
  const genuine = world.crls.filter(({ place }) => place !== 'forgedAndEmbedded');
  const readers = genuine.filter((crl) => !isEmbedded(crl));
  const hasCrl = (certificate) =>
    !world.needsCrls ||
    isAnchor(certificate) ||
    genuine.some(
      (crl) => crl.issuer === certificate.issuer && crl.dates === 'current' && !crl.isDelta,
    );
  const isClearOf = (crls) => (path) =>
    !withTrustedIssuers(path, world).some((certificate) => isListed(certificate, crls));
  const valid = validPaths(world);
  const unlisted = valid.filter(isClearOf(readers));
  const allowed = unlisted.filter((path) => path.every(hasCrl));
  const isRevoked = valid.length > 0 && unlisted.length === 0;
  return { allowed, required: allowed.filter(isClearOf(genuine)), isRevoked };
}

function build({ certificates, crls, needsCrls, crlsNameKeys }) {
  const made = certificates.map((record) => {
    const { subject, issuer, serial, dates, purpose, demandsPolicy } = record;
    const limit = { code: pki.FOR_CODE, tls: pki.FOR_TLS }[purpose];
    const extensions = [
      ...(limit ? [pki.purposes(limit)] : []),
      ...(demandsPolicy ? DEMANDS_POLICY : []),
    ];
    const options = { isCa: subject !== 'signer', serial, days: DAYS[dates], extensions };
    return {
      ...pki.certificate(CAS[subject] ?? SIGNER, CAS[issuer], options),
      place: record.place,
    };
  });
  const madeCrls = crls.map(({ issuer, entries, number, dates, isDelta, place }) => {
    const by = (place === 'forgedAndEmbedded' ? NAMESAKES : CAS)[issuer];
    const rows = entries.map(([serial, reason]) => [{ serial }, reason]);
    const [start, end] = DAYS[dates];
    const options = { number, isDelta, days: [start + number, end], namesKey: crlsNameKeys };
    return { place, bytes: pki.crl(by, rows, options) };
  });
  const bytesOf = (list) => list.map(({ bytes }) => bytes);
  const crlsIn = (where) => bytesOf(madeCrls.filter(({ place }) => place === where));
  const anchors = bytesOf(made.filter(isAnchor));
  return {
    signer: made[0],
    embedded: made.filter(isEmbedded),
    embeddedCrls: bytesOf(madeCrls.filter(isEmbedded)),
    anchors: anchors.length > 0 ? [...anchors, ...crlsIn('amongAnchors')] : [],
    crls: needsCrls ? crlsIn('given') : undefined,
  };
}

/** The serial numbers of the accepted path, or the reason for the refusal. */
async function verify({ signer, others = [], embedded, embeddedCrls, anchors, crls }) {
  const signature = pki.signature(content, [...others, signer], embedded, embeddedCrls);
  let path;
  let hasWarned = false;
  const onWarning = () => (hasWarned = true);
  const approve = (_, chain) => {
    path = chain.map(({ serialNumber }) => parseInt(serialNumber, 16));
    return true;
  };
  try {
    await verifySignature(content, signature, { anchors, crls, approve, onWarning, at: pki.NOW });
    return { path, hasWarned };
  } catch (error) {
    if (!(error instanceof SigningError)) throw error;
    return { reason: error.reason };
  }
}

function expectAgreement({ path, reason }, { allowed, required }) {
  if (path) expect(allowed.map((each) => each.map(({ serial }) => serial))).toContainEqual(path);
  else expect({ reason, required }).toEqual({ reason, required: [] });
  expect(['malformed', 'altered', 'too-large']).not.toContain(reason);
}

test('a signer is accepted by a path that the model allows, and whenever the model requires it', async () => {
  const seen = { accepted: 0, revoked: 0, byDetour: 0 };
  const settings = runs(2000);
  await fc.assert(
    fc.asyncProperty(worlds, async (world) => {
      const expected = model(world);
      const found = await verify(build(world));
      expectAgreement(found, expected);
      seen.accepted += Number(Boolean(found.path));
      seen.revoked += Number(expected.isRevoked);
      seen.byDetour += Number(found.path?.some((serial) => serial > 4) === true);
    }),
    settings,
  );
  // The generator must reach each outcome, or the property would hold for nothing.
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(settings.numRuns / 30);
});

test("order, duplicates, namesakes and a stranger's signature change no verdict", async () => {
  const impostors = NAMESAKES.flatMap((each, i) => [
    pki.authority(each, each, { serial: i + 2 }),
    pki.authority(CAS[i], each, { serial: i + 3 }),
    pki.certificate(STRANGER, each, { serial: 1 }),
  ]);
  const shuffled = (list, keys) =>
    list
      .map((item, i) => [keys[i % keys.length], item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  await fc.assert(
    fc.asyncProperty(worlds, fc.array(fc.nat(), { minLength: 9 }), async (world, keys) => {
      const plain = build(world);
      const found = await verify({
        signer: plain.signer,
        others: [impostors[2]],
        embedded: shuffled([...impostors, ...plain.embedded, ...plain.embedded], keys),
        embeddedCrls: shuffled([...plain.embeddedCrls, ...plain.embeddedCrls], keys),
        anchors: shuffled([...plain.anchors, ...plain.anchors], keys),
        crls: plain.crls && shuffled(plain.crls, keys),
      });
      expectAgreement(found, model(world));
      expect(Boolean(found.path)).toBe(Boolean((await verify(plain)).path));
    }),
    runs(200),
  );
});

test("no choice of what to embed gets past the reader's CRLs", async () => {
  const revoked = worlds.filter((world) => model(world).isRevoked);
  await fc.assert(
    fc.asyncProperty(revoked, fc.nat(), async (world, mask) => {
      const plain = build(world);
      const fresh = CAS.map((ca) => pki.crl(ca, [], { number: 99, days: [0, 100] }));
      const embedded = plain.embedded.filter((_, i) => i === 0 || (mask >> i) & 1);
      expect((await verify({ ...plain, embedded, embeddedCrls: fresh })).path).toBeUndefined();
    }),
    runs(300),
  );
});

test("a damaged CRL from the signer's CA never passes in silence", async () => {
  const issuedByCa = worlds.filter(
    (world) => !isAnchor(world.certificates[0]) && model(world).required.length > 0,
  );
  await fc.assert(
    fc.asyncProperty(issuedByCa, async (world) => {
      const plain = build(world);
      const { signer, anchors, crls } = plain;
      const options = { number: 99, days: [0, 100], namesKey: world.crlsNameKeys };
      const latest = pki.crl(signer.issuer, [[signer, 'revoked']], options);
      const damaged = pki.withDamagedEntry(latest, signer);
      const given = crls ? { crls: [...crls, damaged] } : { anchors: [...anchors, damaged] };
      const mustRefuse = world.needsCrls || world.crlsNameKeys;
      expect(await verify({ ...plain, ...given })).toMatchObject(
        mustRefuse ? { reason: expect.any(String) } : { hasWarned: true },
      );
    }),
    runs(100),
  );
});

test('with two trusted roots of one name, leaving certificates out never helps', async () => {
  const [old, next] = [CAS[0], NAMESAKES[0]];
  const rollovers = [
    pki.authority(next, old, { serial: 90 }),
    pki.authority(old, next, { serial: 91 }),
  ];
  const acceptable = worlds.filter((world) => model(world).required.length > 0);
  await fc.assert(
    fc.asyncProperty(
      acceptable,
      fc.subarray(rollovers),
      fc.constantFrom('revoked', 'hold'),
      async (world, trusted, reason) => {
        const plain = build(world);
        const entries = world.certificates
          .filter(({ issuer, subject }) => issuer === 0 && subject !== 0)
          .map((each) => [each, reason]);
        const added = [pki.authority(next, next, { serial: 92 }), ...trusted].map(
          ({ bytes }) => bytes,
        );
        const anchors = [
          ...plain.anchors,
          ...added,
          pki.crl(next, entries, { namesKey: world.crlsNameKeys }),
        ];
        const without = await verify({ ...plain, anchors });
        const withAll = await verify({
          ...plain,
          anchors,
          embedded: [...plain.embedded, ...rollovers],
        });
        expect(Boolean(without.path) && !withAll.path).toBe(false);
      },
    ),
    runs(100),
  );
});
