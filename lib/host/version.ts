// The package's version, for --version.

export function packageVersion(): string {
  // With require(), the bundler of the standalone executables includes package.json.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require('../../package.json') as { version: string }).version;
}
