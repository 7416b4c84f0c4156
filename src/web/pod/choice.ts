/** Which of a pod's containers is shown, and which instance of it. */
import type { ContainerDiagnosis } from '../../model/api.js';
import { worstOf } from '../../model/causes.js';

/** The instance that is `wanted` by its id, else the one that speaks for the container of that name, or for the pod. */
export function chooseContainer(
  drawn: ContainerDiagnosis[],
  diagnosed: ContainerDiagnosis[],
  wanted: string | undefined,
): ContainerDiagnosis | undefined {
  const named = drawn.filter(({ id, name }) => id === wanted || name === wanted);
  const among = named.length > 0 ? named : drawn;
  // The instance that tells of a crash loop speaks for the ones that repeat it.
  const worst = worstOf(diagnosed.filter(({ id, repeated }) => !repeated && among.some((other) => other.id === id)));
  return among.find(({ id }) => id === worst?.id) ?? among[0];
}

/** An instance that repeats another is shown alone here, so it needs that one's advice in full. */
export function withAdvice(
  diagnosis: ContainerDiagnosis | undefined,
  all: ContainerDiagnosis[],
): ContainerDiagnosis | undefined {
  if (!diagnosis?.repeated) return diagnosis;
  const lead = all.find(
    ({ name, cause, repeated }) => name === diagnosis.name && cause === diagnosis.cause && !repeated,
  );
  return { ...diagnosis, advice: lead?.advice ?? diagnosis.advice };
}
