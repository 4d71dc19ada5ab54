/**
 * `using`, for a value that is mentioned only once. The build's minifier inlines such a variable
 * when the next statement begins with it, and so drops the disposal and leaves its lock held.
 */
export function closing<T extends Disposable, R>(value: T, work: (value: T) => R): R {
  try {
    return work(value);
  } finally {
    value[Symbol.dispose]();
  }
}
