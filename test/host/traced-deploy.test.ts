// Next.js, Vercel and Nitro deploy only the files that @vercel/nft finds in a program's source.
// These tests trace an installed package, copy what was found, and run the copy.

import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { corpusCase } from '../support/corpus';
import { folderWith } from '../support/folders';
import { inChild, ROOT, run } from '../support/processes';

const COMPILED = ['build/Release/ngte.node', 'build/Release/ngte_signing.node'];
const PREBUILT = ['ngte', 'ngte_signing'].map(
  (name) => `prebuilds/linux-${process.arch}/${name}.glibc.node`,
);
const OTHER_CPU = 'prebuilds/linux-other/ngte.glibc.node';

const WORK = `
  const [container, signature, anchors] = process.argv.slice(2).map((path) => readFileSync(path));
  const { name, data, signers } = decodeSync(container, { trust: createTrust({ anchors }), signature });
  console.log(name, data.length, signers[0].subject);`;
const PROGRAMS = {
  'main.cjs': `const { readFileSync } = require('node:fs');
    const { decodeSync } = require('ngte');
    const { createTrust } = require('ngte/signing');${WORK}`,
  'main.mjs': `import { readFileSync } from 'node:fs';
    import { decodeSync } from 'ngte';
    import { createTrust } from 'ngte/signing';${WORK}`,
};

/** Copies a package's dependencies, and theirs, into a project. */
function installDependencies(folder, at, installed = new Set()) {
  const { dependencies = {} } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  for (const name of Object.keys(dependencies).filter((name) => !installed.has(name))) {
    const from = join(ROOT, 'node_modules', name);
    cpSync(from, at(`node_modules/${name}`), { recursive: true, dereference: true });
    installDependencies(from, at, installed.add(name));
  }
}

/** A project with the package installed, whose two addons are at these paths. */
function projectWith(addons) {
  const at = folderWith(PROGRAMS);
  const installed = (path) => at(`node_modules/ngte/${path}`);
  for (const path of ['package.json', 'dist', 'docs', 'native/core'])
    cpSync(join(ROOT, path), installed(path), { recursive: true });
  addons.forEach((path, i) => cpSync(join(ROOT, COMPILED[i]), installed(path)));
  mkdirSync(installed('prebuilds/linux-other'), { recursive: true });
  writeFileSync(installed(OTHER_CPU), '');
  installDependencies(ROOT, at);
  return at;
}

/** The paths of a container, of openssl's signature of it, and of the signer's certificate. */
function signedContainer() {
  const at = folderWith({ 'update.ngte': corpusCase('mode2').parts[0] });
  const script = `openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
      -subj /CN=Updates -addext basicConstraints=CA:false -addext keyUsage=digitalSignature \
      -addext extendedKeyUsage=codeSigning -keyout signer.key -out signer.pem
    openssl cms -sign -binary -in update.ngte -signer signer.pem -inkey signer.key \
      -outform DER -out update.p7s`;
  expect(run('sh', ['-ec', script], { cwd: at() }).status).toBe(0);
  return ['update.ngte', 'update.p7s', 'signer.pem'].map((name) => at(name));
}

/** The files that the tracer finds. It runs outside jest, whose sandbox slows it severalfold. */
function trace(entry, base) {
  const work = `async (_, { entry, base }, require) =>
    [...(await require('@vercel/nft').nodeFileTrace([entry], { base })).fileList]`;
  return inChild(work, { input: { entry, base } });
}

test.each([
  ['main.cjs', 'prebuilt', PREBUILT],
  ['main.mjs', 'compiled', COMPILED],
])('a traced %s with %s addons decodes and verifies a signature', (program, _, addons) => {
  const project = projectWith(addons);
  const fileList = trace(project(program), project());
  const deployed = folderWith();
  for (const path of fileList) cpSync(project(path), deployed(path));

  const result = run(process.execPath, [program, ...signedContainer()], { cwd: deployed() });
  expect(result).toMatchObject({ stdout: 'route.csv 700 CN=Updates\n', stderr: '' });
  // A path that the tracer cannot follow makes it take the whole package, sources and manual too.
  const besidesCode = fileList.flatMap(
    (path) => /^node_modules\/ngte\/(?!dist\/.*\.js$)(.*)/.exec(path)?.[1] ?? [],
  );
  expect(besidesCode.sort()).toEqual([...addons, OTHER_CPU, 'package.json'].sort());
});
