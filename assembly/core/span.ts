/** An array of numbers or of record addresses in shared memory. It has no length and no bounds check. */
@unmanaged
export class Span<T> {
  @inline
  @operator("[]")
  get(index: u32): T {
    return load<T>(changetype<usize>(this) + <usize>index * sizeof<T>());
  }

  @inline
  @operator("[]=")
  set(index: u32, value: T): void {
    store<T>(changetype<usize>(this) + <usize>index * sizeof<T>(), value);
  }
}

/** The record at `index` in an array of records that starts with `first`. @inline */
export function nth<T>(first: T, index: u32): T {
  return changetype<T>(changetype<usize>(first) + <usize>index * offsetof<T>());
}

/** @inline */
export function addressOf<T>(record: T): usize {
  return changetype<usize>(record);
}

/** Whether a record field points anywhere. Fresh memory is zero, so fields start unset. @inline */
export function isSet<T>(record: T): bool {
  return changetype<usize>(record) !== 0;
}

/** @inline */
export function unset<T>(): T {
  return changetype<T>(0);
}
