// Makes one architecture's standalone executables from the unpacked tarball, as Node single
// executable applications. Prints the folder of each npm package that went into them.

import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { build, type Plugin } from 'esbuild';

const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';

type Arguments = [root: string, hostNode: string, targetNode: string, arch: string, out: string];
const [root, hostNode, targetNode, arch, out] = process.argv.slice(2) as Arguments;
const scratch = dirname(root);

const embeddedAddons: Plugin = {
  name: 'embedded-addons',
  setup(bundler) {
    const path = join(root, 'dist/host/embedded-addon.js');
    bundler.onResolve({ filter: /\/load-addon$/ }, () => ({ path }));
  },
};

/** Returns the paths of the modules in the bundle. */
async function bundle(command: string): Promise<string[]> {
  const { metafile } = await build({
    entryPoints: [join(root, `dist/cli/bin/${command}.js`)],
    outfile: join(scratch, `${command}.js`),
    bundle: true,
    platform: 'node',
    plugins: [embeddedAddons],
    // It drops the comments that name this machine's paths.
    minifyWhitespace: true,
    metafile: true,
  });
  // Only lib/signing/keys/token-driver.ts may load code from outside, and it chooses the folders.
  const outside = Object.values(metafile.outputs)
    .flatMap(({ imports }) => imports.map(({ path }) => path))
    .filter((path) => !isBuiltin(path));
  if (outside.length > 0) throw new Error(`${command} would load ${outside.join(', ')}`);
  return Object.keys(metafile.inputs).map((path) => resolve(path));
}

function embed(command: string): void {
  const addon = (name: string) => join(root, `prebuilds/linux-${arch}/${name}.glibc.node`);
  const config = {
    main: `${command}.js`,
    output: 'sea.blob',
    assets: { ngte: addon('ngte'), ngte_signing: addon('ngte_signing') },
    disableExperimentalSEAWarning: true,
    // NODE_OPTIONS is meant for other programs, and SIGUSR1 would open a debugger's port.
    execArgvExtension: 'none',
    // Without the "--", Node would look for --env-file among the user's arguments.
    execArgv: ['--disable-sigusr1', '--'],
  };
  writeFileSync(join(scratch, 'sea.json'), JSON.stringify(config));
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, args, { cwd: scratch, stdio: 'pipe' });
  run(hostNode, '--experimental-sea-config', 'sea.json');

  const executable = join(out, command);
  copyFileSync(targetNode, executable);
  chmodSync(executable, 0o755);
  run('postject', executable, 'NODE_SEA_BLOB', config.output, '--sentinel-fuse', FUSE);
}

async function main(): Promise<void> {
  mkdirSync(out);
  const modules = [];
  for (const command of ['filecrypt', 'ngte']) {
    modules.push(...(await bundle(command)));
    embed(command);
  }
  const packages = modules.flatMap(
    (path) => /.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
  );
  console.log([...new Set(packages)].sort().join('\n'));
}

void main();
