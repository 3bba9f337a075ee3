// Draws docs/speed.svg.

import type { Rates } from './measure';
import { figure } from './tables';

const WIDTH = 720;
const LABEL_WIDTH = 200;
const LONGEST_BAR = 440;
const ROW = 24;

export interface Panel {
  title: string;
  rates: Rates | undefined;
  contenders: string[];
}

/** Horizontal bars on one scale, as SVG. */
export function chart(panels: Panel[]): string {
  const highest = Math.max(
    ...panels.flatMap(({ rates, contenders }) => contenders.map((name) => rates?.get(name) || 0)),
  );
  const shapes: string[] = [];
  let y = 0;
  for (const { title, rates, contenders } of panels) {
    shapes.push(`<text x="12" y="${(y += 1.5 * ROW)}" font-weight="bold">${title}</text>`);
    for (const name of contenders) {
      const rate = rates?.get(name);
      if (!rate) continue;
      const length = Math.ceil((LONGEST_BAR * rate) / highest);
      y += ROW;
      shapes.push(
        `<text x="${LABEL_WIDTH - 8}" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y - 13}" width="${length}" height="17" fill="${name.startsWith('ngte') ? '#0b63c4' : '#9aa4b0'}"/>`,
        `<text x="${LABEL_WIDTH + length + 6}" y="${y}">${figure(rate)}</text>`,
      );
    }
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + ROW}" font-family="sans-serif" font-size="13" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
${shapes.join('\n')}
</svg>
`;
}
