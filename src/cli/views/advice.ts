import { type Advice, withEffect } from '../../model/advice.js';
import { type Page, SCREEN } from '../../terminal/page.js';
import { PROGRAM } from '../../terminal/program.js';

/** The YAML has come through `printable`. */
export function adviceLines(advice: Advice, page = SCREEN): string[] {
  const { text, warnings = [], unchecked = [], options: [first] = [] } = advice;
  const fact = (label: string, texts: string[]) => page.fact(label, ...texts);
  const own = advice.options?.find(({ action }) => action === 'resize');
  const elsewhere = first?.other
    ? [...fact('Advice', [withEffect(first.text, first)]), ...pasted(first, page), '']
    : [];
  return [
    ...elsewhere,
    ...fact(first?.other ? 'Or' : 'Advice', text ? [withEffect(text.replace('`podcpu ', `\`${PROGRAM} `), own)] : []),
    ...fact('Warning', warnings),
    ...fact('Unchecked', unchecked),
    ...pasted(advice, page),
  ];
}

function pasted({ command, yaml }: Pick<Advice, 'command' | 'yaml'>, page: Page): string[] {
  const lines = [...page.code(command ? [command] : [], 'sh'), ...page.code(yaml?.split(/\n|\\x0a/) ?? [], 'yaml')];
  return lines.length > 0 ? ['', ...lines] : [];
}
