const shared = {
  roots: ['<rootDir>/test'],
  transform: {
    '\\.ts$': ['ts-jest', { tsconfig: 'test/tsconfig.json' }],
    '\\.mjs$': '<rootDir>/test/support/esm-transform.mjs',
  },
  transformIgnorePatterns: ['/node_modules/(?!egoroof-blowfish)'],
};

/** The tests that depend on the engines run a second time, on the portable ones. */
export function projects(testMatch, setupFiles = []) {
  return [
    { ...shared, displayName: 'fastest', testMatch, setupFiles },
    {
      ...shared,
      displayName: 'portable',
      testMatch,
      testPathIgnorePatterns: [
        '<rootDir>/test/(?!codec/|primitives/)',
        '/(arguments|stream-timing|node-crypto|jobs|headers|new-dialect|ways-in)\\.',
      ],
      setupFiles: [...setupFiles, '<rootDir>/test/support/portable.ts'],
    },
  ];
}

export default {
  testTimeout: 120_000,
  maxWorkers: '100%',
  projects: projects(['**/*.test.ts', '!**/*.long.test.ts']),
};
