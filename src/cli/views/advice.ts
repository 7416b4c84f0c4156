import { type Advice, withEffect } from '../../model/advice.js';
import { labelled } from '../../terminal/layout.js';
import { PROGRAM } from '../../terminal/program.js';
import { bold, cyan } from '../../terminal/style.js';

/** `indent` is the column at which the text beside a label starts. The YAML has come through `printable`. */
export function adviceLines(advice: Advice, indent = 13): string[] {
  const { text, warnings = [], unchecked = [], options: [first] = [] } = advice;
  const fact = (label: string, texts: string[]) =>
    texts.flatMap((one, at) => labelled(at === 0 ? `  ${bold(label)}` : '', one, indent));
  const own = advice.options?.find(({ action }) => action === 'resize');
  const elsewhere = first?.other ? [...fact('Advice', [withEffect(first.text, first)]), ...pasted(first), ''] : [];
  return [
    ...elsewhere,
    ...fact(first?.other ? 'Or' : 'Advice', text ? [withEffect(text.replace('`podcpu ', `\`${PROGRAM} `), own)] : []),
    ...fact('Warning', warnings),
    ...fact('Unchecked', unchecked),
    ...pasted(advice),
  ];
}

/** Never wrapped, so that it can be pasted. */
function pasted({ command, yaml }: Pick<Advice, 'command' | 'yaml'>): string[] {
  const lines = [command ?? [], yaml?.split(/\n|\\x0a/) ?? []].flat().map((line) => `  ${cyan(line)}`);
  return lines.length > 0 ? ['', ...lines] : [];
}
