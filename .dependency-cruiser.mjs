// Keeps import cycles out of lib/, even those of types. The layers are in eslint.config.mjs.

export default {
  forbidden: [{ name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } }],
  options: { tsPreCompilationDeps: true, includeOnly: '^lib/' },
};
