import { projects } from './jest.config.mjs';

const WITH_PROPERTIES = [
  '**/codec/{damage,dialects,stream,stream-timing}.test.ts',
  '**/primitives/node-crypto.test.ts',
  '**/signing/envelope.test.ts',
];

export default {
  testTimeout: 600_000,
  projects: projects(
    ['**/*.long.test.ts', ...WITH_PROPERTIES],
    ['<rootDir>/test/support/full-scale.ts'],
  ),
};
