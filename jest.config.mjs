export const shared = {
  roots: ['<rootDir>/test'],
  transform: {
    '\\.ts$': ['ts-jest', { tsconfig: 'test/tsconfig.json' }],
    '\\.mjs$': '<rootDir>/test/support/esm-transform.mjs',
  },
  transformIgnorePatterns: ['/node_modules/(?!egoroof-blowfish)'],
};

export default {
  testTimeout: 120_000,
  projects: [
    { ...shared, displayName: 'fastest', testMatch: ['**/*.test.ts', '!**/*.long.test.ts'] },
    {
      ...shared,
      displayName: 'portable',
      testMatch: [
        '**/codec/*.test.ts',
        '**/primitives/{blowfish,deflate}.test.ts',
        '!**/*.long.test.ts',
        '!**/{arguments,stream-timing}.test.ts',
      ],
      setupFiles: ['<rootDir>/test/support/portable.ts'],
    },
  ],
};
