// What the published type declarations hold: the public interface, documented, and nothing else.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from './support/processes';

const files = readdirSync(join(ROOT, 'dist'), { recursive: true })
  .filter((name) => name.endsWith('.d.ts'))
  .map((name) =>
    ts.createSourceFile(name, readFileSync(join(ROOT, 'dist', name), 'utf8'), 99, true),
  );
const statements = files.flatMap((file) => [...file.statements]);

test('they declare only the public classes', () => {
  const classes = statements.filter(ts.isClassDeclaration).map(({ name }) => name.text);
  expect(classes.sort()).toEqual(['Blowfish', 'FcrError', 'SigningError']);
});

test('every function, class, method and option has a doc comment', () => {
  const declarations = statements.flatMap((node) => {
    if (ts.isFunctionDeclaration(node)) return [node];
    if (!ts.isClassDeclaration(node) && !ts.isInterfaceDeclaration(node)) return [];
    const isPrivate = (member) => /^(private |#)/.test(member.getText());
    return [node, ...node.members.filter((member) => !isPrivate(member))];
  });
  expect(declarations.length).toBeGreaterThan(100);
  const bare = declarations.filter((node) => ts.getJSDocCommentsAndTags(node).length === 0);
  expect(bare.map((node) => node.getText().split('\n')[0])).toEqual([]);
});
