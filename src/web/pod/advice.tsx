import { useRef, useState } from 'preact/hooks';
import { type Advice, withEffect } from '../../model/advice.js';
import { printable } from '../../util/text.js';

function Command({ command }: { command: string }) {
  const code = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState<string>();

  async function copy() {
    try {
      await navigator.clipboard.writeText(command);
      setCopied(command);
    } catch {
      // Plain HTTP gets a clipboard only on localhost. Elsewhere, leave the line ready for Ctrl-C.
      if (code.current) getSelection()?.selectAllChildren(code.current);
    }
  }

  return (
    <div class="command">
      <code ref={code}>
        {/* Each word is a box, or lines would break between a flag and its dashes. */}
        {command.split(/(\s+)/).map((word, index) => (/\s/.test(word) ? word : <span key={index}>{word}</span>))}
      </code>
      <button onClick={() => void copy()}>{copied === command ? 'Copied' : 'Copy'}</button>
    </div>
  );
}

function Pasted({ command, yaml }: Pick<Advice, 'command' | 'yaml'>) {
  return (
    <>
      {yaml && <Command command={yaml.split('\n').map(printable).join('\n')} />}
      {command && <Command command={printable(command)} />}
    </>
  );
}

export function AdviceNote({ advice, past }: { advice: Advice; past: boolean }) {
  const [first] = advice.options ?? [];
  const own = advice.options?.find(({ action }) => action === 'resize');
  return (
    <div class="advice">
      <h3>What to do</h3>
      {first?.other && (
        <>
          <p>{printable(withEffect(first.text, first))}</p>
          <Pasted command={first.command} yaml={first.yaml} />
          <h3>Or, in its own workload</h3>
        </>
      )}
      <p>
        {printable(withEffect(advice.text, own))
          .split('`')
          .map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}
      </p>
      {[...(advice.warnings ?? []), ...(advice.unchecked ?? [])].map((text) => (
        <p key={text} class="caution">
          {printable(text)}
        </p>
      ))}
      <Pasted command={advice.command} yaml={advice.yaml} />
      {advice.command?.startsWith('kubectl') && (
        <p class="help">
          {past && 'This starts from the requests and limits of that time. '}
          <code>kubectl podcpu why</code> checks it against the cluster as it is now.
        </p>
      )}
    </div>
  );
}
