export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  // These need the network, and have `npm run test:packages`.
  testPathIgnorePatterns: ['<rootDir>/test/packages/'],
  // By default jest spares a core, which leaves one of two.
  maxWorkers: '100%',
  testTimeout: 120_000,
  globalSetup: '<rootDir>/test/support/setup.ts',
  globalTeardown: '<rootDir>/test/support/teardown.ts',
  transform: { '\\.(ts|m?js)$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  transformIgnorePatterns: ['/node_modules/(?!@noble/)']
};
