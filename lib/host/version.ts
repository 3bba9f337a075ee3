export function packageVersion(): string {
  // require, so that the executables' bundle takes the manifest along.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require('../../package.json') as { version: string }).version;
}
