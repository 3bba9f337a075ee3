import { shared } from './jest.config.mjs';

export default { ...shared, testTimeout: 600_000, testMatch: ['**/*.long.test.ts'] };
