import { useCallback, useEffect, useState } from "react";
import { type Fault, faultOf } from "../fault.ts";

export interface Latest<Value> {
  value?: Value;
  fault?: Fault;
  /** False while the last question's answer stands in for this one's. */
  isCurrent: boolean;
}

/** The latest of `ask`'s answers. It asks again whenever either argument is a new object, but never about `null`. */
export function useLatest<Question, Value>(
  question: Question | null,
  ask: (question: Question) => Promise<Value>,
): Latest<Value> {
  const [answer, setAnswer] = useState<{ question?: Question; value?: Value; fault?: Fault }>({});
  useEffect(() => {
    if (question === null) return;
    let isWanted = true;
    ask(question).then(
      (value) => isWanted && setAnswer({ question, value }),
      (error) => isWanted && setAnswer({ question, fault: faultOf(error) }),
    );
    return () => {
      isWanted = false;
    };
  }, [question, ask]);
  return { value: answer.value, fault: answer.fault, isCurrent: answer.question === question };
}

/** What `ask` gives for `question`, which is JSON. Nothing until that has come, or while there is no question. */
export function useAnswer<Question, Value>(
  question: Question | undefined,
  ask: (question: Question) => Promise<Value>,
): { value?: Value; fault?: string } {
  const askByKey = useCallback((key: string) => ask(JSON.parse(key)), [ask]);
  const { value, fault, isCurrent } = useLatest(question === undefined ? null : JSON.stringify(question), askByKey);
  return isCurrent ? { value, fault: fault?.message } : {};
}
