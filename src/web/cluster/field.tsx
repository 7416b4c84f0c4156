import { useState } from 'preact/hooks';
import { messageOf } from '../../util/errors.js';

interface Props {
  label: string;
  placeholder: string;
  title?: string;
  /** What is in force. */
  value: string;
  /** What it throws is shown beside the box. */
  apply: (typed: string) => void;
}

/** A box whose text counts on Enter. Once it is left, it shows what is in force again. */
export function Field({ label, value, apply, ...rest }: Props) {
  const [typed, setTyped] = useState<string>();

  function onKeyDown({ key, currentTarget: input }: KeyboardEvent & { currentTarget: HTMLInputElement }) {
    if (key !== 'Enter' && key !== 'Escape') return;
    try {
      if (key === 'Enter' && typed !== undefined) apply(typed.trim());
      setTyped(undefined);
    } catch (error) {
      input.setCustomValidity(messageOf(error));
      input.reportValidity();
    }
  }

  return (
    <input
      {...rest}
      aria-label={label}
      spellcheck={false}
      style={{ minWidth: `${value.length + 1}ch` }}
      onFocus={({ currentTarget }) => currentTarget.select()}
      value={typed ?? value}
      onInput={({ currentTarget }) => {
        currentTarget.setCustomValidity('');
        setTyped(currentTarget.value);
      }}
      onKeyDown={onKeyDown}
      onBlur={({ currentTarget }) => {
        currentTarget.setCustomValidity('');
        setTyped(undefined);
      }}
    />
  );
}
