// Turns tsc's declarations into one file for each entry point of the package. Only what an entry
// point refers to is kept, so the published types hold no internal class.

import { readFileSync } from 'node:fs';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const names = Object.values(exports).flatMap(
  ({ types }) => types?.match(/dist\/(.*)\.d\.ts/)[1] ?? [],
);

const bundle = await rollup({
  input: Object.fromEntries(names.map((name) => [name, `build/types/${name}.d.ts`])),
  external: (id) => id.startsWith('node:'),
  plugins: [dts()],
  // A type that is missing or circular must fail the build.
  onwarn(warning) {
    throw new Error(warning.message);
  },
});
// The name of a shared chunk ends in `.d` already.
await bundle.write({
  dir: 'dist',
  entryFileNames: '[name].d.ts',
  chunkFileNames: 'types/[name].ts',
});
