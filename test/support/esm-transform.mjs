// Lets jest require a package that ships only as an ES module.
import ts from 'typescript';

const compilerOptions = { module: 'CommonJS', target: 'ES2022' };

export default {
  process: (source) => ({ code: ts.transpileModule(source, { compilerOptions }).outputText }),
};
